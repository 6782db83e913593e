#pragma once

#include "viewer/screen/canvas.h"

namespace pbdump::viewer {

/// A key is its character, or one of these, which lie past the last character.
namespace key {

constexpr char32_t kFirstSpecial = 0x110000;
constexpr char32_t kUp = kFirstSpecial;
constexpr char32_t kDown = kFirstSpecial + 1;
constexpr char32_t kLeft = kFirstSpecial + 2;
constexpr char32_t kRight = kFirstSpecial + 3;
constexpr char32_t kPageUp = kFirstSpecial + 4;
constexpr char32_t kPageDown = kFirstSpecial + 5;
constexpr char32_t kHome = kFirstSpecial + 6;
constexpr char32_t kEnd = kFirstSpecial + 7;
constexpr char32_t kBackTab = kFirstSpecial + 8;
constexpr char32_t kDelete = kFirstSpecial + 9;
constexpr char32_t kClick = kFirstSpecial + 10;
constexpr char32_t kWheelUp = kFirstSpecial + 11;
constexpr char32_t kWheelDown = kFirstSpecial + 12;
/// The time is up, the window has a new size, or the key is unknown.
constexpr char32_t kNothing = kFirstSpecial + 13;

constexpr char32_t kEnter = '\n';
constexpr char32_t kEscape = 0x1b;
constexpr char32_t kBackspace = 0x7f;

constexpr char32_t control(char letter) { return static_cast<char32_t>(letter & 0x1f); }

}  // namespace key

struct Input {
  char32_t key = key::kNothing;
  Point at = {};  ///< Of the mouse.
};

}  // namespace pbdump::viewer
