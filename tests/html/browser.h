#pragma once

#include <nlohmann/json_fwd.hpp>
#include <sys/types.h>

#include <string>

namespace pbdump::test {

/// Headless Chromium, driven over WebDriver through a chromedriver of its own on 127.0.0.1.
/// Each method throws if the driver refuses.
class Browser {
 public:
  /// WebDriver's codes for keys.
  static constexpr const char* kEnter = "\uE007";
  static constexpr const char* kTab = "\uE004";
  static constexpr const char* kEscape = "\uE00C";
  static constexpr const char* kLeft = "\uE012";
  static constexpr const char* kRight = "\uE014";
  static constexpr const char* kDown = "\uE015";

  Browser();
  Browser(const Browser&) = delete;
  Browser& operator=(const Browser&) = delete;
  ~Browser();

  /// Opens the page that a shell command prints.
  void open(const std::string& command);
  /// Presses and releases each key.
  void press(const std::string& keys);
  void click(const std::string& selector);
  /// "light" or "dark", as the system would say it.
  void prefer_colors(const std::string& scheme);

  /// The text of all that a selector matches, trimmed, with '|' between.
  std::string text_of(const std::string& selector);
  std::string evaluate(const std::string& expression);

 private:
  void start_driver();
  void start_session();
  void stop_driver() const;
  nlohmann::json post(const std::string& path, const nlohmann::json& body);

  pid_t driver_ = 0;
  std::string url_;
  int pages_ = 0;
};

}  // namespace pbdump::test
