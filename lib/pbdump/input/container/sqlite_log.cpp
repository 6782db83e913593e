// Section 4 of SQLite's "Database File Format".

#include "pbdump/input/container/sqlite_log.h"

#include <fmt/format.h>

#include <bit>
#include <vector>

#include "pbdump/record/layout.h"

namespace pbdump {
namespace {

constexpr size_t kLogHeaderSize = 32, kPageSizeAt = 8, kLogSaltsAt = 16;
constexpr size_t kFrameHeaderSize = 24, kCommitAt = 4, kFrameSaltsAt = 8, kFrameSumAt = 16;
constexpr size_t kLogSumSize = 8;

/// Each checksum goes on from the one before it.
std::string log_checksum(Bytes before, Bytes head, Bytes page, bool is_big_endian) {
  const auto load = is_big_endian ? load_big_endian : load_little_endian;
  auto first = static_cast<uint32_t>(load_big_endian(before, 0, 4));
  auto second = static_cast<uint32_t>(load_big_endian(before, 4, 4));
  for (const Bytes part : {head, page}) {
    for (size_t at = 0; at < part.size(); at += kLogSumSize) {
      first += static_cast<uint32_t>(load(part, at, 4)) + second;
      second += static_cast<uint32_t>(load(part, at + 4, 4)) + first;
    }
  }
  std::string sum;
  append_big_endian(sum, uint64_t{first} << 32 | second, kLogSumSize);
  return sum;
}

}  // namespace

bool is_write_ahead_log(Bytes start) {
  return start.size() > kLogHeaderSize &&
         (start.starts_with("\x37\x7f\x06\x82") || start.starts_with("\x37\x7f\x06\x83"));
}

std::string mend_write_ahead_log(std::string& log) {
  const Bytes all = log;
  if (all.size() <= kLogHeaderSize) return {};
  const bool is_big_endian = (all[3] & 1) != 0;
  const Bytes header = all.substr(0, kLogHeaderSize - kLogSumSize);
  const Bytes first_sum = all.substr(header.size(), kLogSumSize);
  const uint64_t page_size = load_big_endian(all, kPageSizeAt, 4);
  if (!is_write_ahead_log(all) || page_size < kLogSumSize || !std::has_single_bit(page_size) ||
      log_checksum(std::string(kLogSumSize, '\0'), header, {}, is_big_endian) != first_sum)
    return "its header is damaged, so none of its rows is read";

  const auto sum_of = [&](Bytes before, Bytes frame) {
    return log_checksum(before, frame.substr(0, kFrameSaltsAt), frame.substr(kFrameHeaderSize),
                        is_big_endian);
  };
  const size_t frame_size = kFrameHeaderSize + page_size;
  std::vector<Bytes> good;
  std::vector<size_t> bad;
  size_t bad_committed = 0;
  std::string stored(first_sum);
  std::string computed = stored;
  for (size_t at = kLogHeaderSize; at + kFrameHeaderSize <= all.size(); at += frame_size) {
    const Bytes frame = all.substr(at, frame_size);
    // Frames that an earlier use of the log has left have other salts.
    const auto has_salt = [&](size_t i) {
      return frame.substr(kFrameSaltsAt + i, 4) == all.substr(kLogSaltsAt + i, 4);
    };
    const Bytes sum = frame.substr(kFrameSumAt, kLogSumSize);
    bool is_good = frame.size() == frame_size && has_salt(0) && has_salt(4);
    if (is_good) {
      // It may be the checksum before it that is damaged.
      const std::string own = sum_of(stored, frame);
      is_good = own == sum || sum_of(computed, frame) == sum;
      computed = own;
    }
    stored = sum;
    if (is_good) {
      good.push_back(frame);
    } else {
      bad.push_back(at);
    }
    if ((has_salt(0) || has_salt(4)) && load_big_endian(frame, kCommitAt, 4) != 0)
      bad_committed = bad.size();
  }
  if (bad_committed == 0) return {};

  std::string mended(all.substr(0, kLogHeaderSize));
  computed = first_sum;
  for (const Bytes frame : good) {
    computed = sum_of(computed, frame);
    mended.append(frame.substr(0, kFrameSumAt))
        .append(computed)
        .append(frame.substr(kFrameHeaderSize));
  }
  log = std::move(mended);
  return fmt::format(
      "the frame at offset {}{} is damaged or cut off, so rows may be missing or out of date",
      bad[0], bad_committed > 1 ? fmt::format(", with {} more,", bad_committed - 1) : "");
}

}  // namespace pbdump
