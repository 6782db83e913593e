#include "html/browser.h"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <thread>

#include "pbdump/base/file.h"
#include "pbdump/base/utf8.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

using nlohmann::json;

const std::string kCurl = "curl -sS --noproxy '*' ";

}  // namespace

Browser::Browser() {
  try {
    start_driver();
    start_session();
  } catch (...) {
    stop_driver();
    throw;
  }
}

Browser::~Browser() {
  run(kCurl + "-X DELETE " + url_);
  stop_driver();
}

void Browser::start_driver() {
  const std::string log = scratch("chromedriver.log");
  save(log, "");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY, 0);
  std::string program = "chromedriver";
  std::string any_port = "--port=0";
  const std::array<char*, 3> arguments{program.data(), any_port.data(), nullptr};
  const int error =
      posix_spawnp(&driver_, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot start chromedriver");

  constexpr std::string_view kStarted = "successfully on port ";
  constexpr int kMostLooks = 600;
  for (int look = 0; look < kMostLooks; ++look) {
    const std::string said = read_file(log);
    const size_t found = said.find(kStarted);
    if (found != std::string::npos && said.ends_with('\n')) {
      url_ = "http://127.0.0.1:" + std::to_string(std::stoi(said.substr(found + kStarted.size())));
      return;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  throw std::runtime_error("chromedriver named no port: " + read_file(log));
}

void Browser::start_session() {
  Strings flags{"--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--window-size=1400,900",
                "--user-data-dir=" + scratch("profile")};
  // Chromium's sandbox refuses to start as root.
  if (geteuid() == 0) flags.emplace_back("--no-sandbox");
  json request;
  request["capabilities"]["alwaysMatch"]["goog:chromeOptions"]["args"] = flags;
  const std::string id = post("/session", request).at("sessionId");
  url_ += "/session/" + id;
}

void Browser::stop_driver() const {
  if (driver_ == 0) return;
  kill(driver_, SIGTERM);
  waitpid(driver_, nullptr, 0);
}

json Browser::post(const std::string& path, const json& body) {
  const Outcome outcome = run(kCurl + "--fail-with-body --json @- " + url_ + path, body.dump());
  if (outcome.status != 0) throw std::runtime_error(path + ": " + outcome.err + outcome.out);
  return json::parse(outcome.out).at("value");
}

void Browser::open(const std::string& command) {
  const std::string name = "page" + std::to_string(++pages_) + ".html";
  save(name, run(command).out);
  post("/url", {{"url", "file://" + scratch(name)}});
}

void Browser::press(const std::string& keys) {
  json keyboard{{"type", "key"}, {"id", "keyboard"}};
  for (Bytes rest = keys; !rest.empty();) {
    const std::string key(rest.substr(0, first_code_point(rest).size));
    for (const char* const type : {"keyDown", "keyUp"})
      keyboard["actions"].push_back({{"type", type}, {"value", key}});
    rest.remove_prefix(key.size());
  }
  post("/actions", {{"actions", json::array({keyboard})}});
}

void Browser::click(const std::string& selector) {
  const std::string id = post("/element", {{"using", "css selector"}, {"value", selector}}).front();
  post("/element/" + id + "/click", json::object());
}

void Browser::prefer_colors(const std::string& scheme) {
  json request{{"cmd", "Emulation.setEmulatedMedia"}};
  request["params"]["features"].push_back({{"name", "prefers-color-scheme"}, {"value", scheme}});
  post("/goog/cdp/execute", request);
}

std::string Browser::text_of(const std::string& selector) {
  return evaluate("Array.from(document.querySelectorAll(" + json(selector).dump() +
                  "), (element) => element.textContent.trim()).join('|')");
}

std::string Browser::evaluate(const std::string& expression) {
  // Rows are drawn again in the frame after a scroll, so it lets that pass.
  const std::string script =
      "return new Promise(requestAnimationFrame).then(() => " + expression + ").then(String)";
  return post("/execute/sync", {{"script", script}, {"args", json::array()}});
}

}  // namespace pbdump::test
