#include "pbdump/input/container/sqlite_image.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <new>

#include "pbdump/record/layout.h"

namespace pbdump {
namespace {

struct ImageFile {
  sqlite3_file base;
  SqliteImage::Files* files;
  bool is_log;
};

ImageFile& image_file(sqlite3_file* file) { return *reinterpret_cast<ImageFile*>(file); }

int read_image(sqlite3_file* file, void* out, int wanted, sqlite3_int64 at) {
  const ImageFile& image = image_file(file);
  const Bytes all = image.is_log ? image.files->log : image.files->database;
  const auto offset = static_cast<uint64_t>(at);
  const auto size = static_cast<size_t>(wanted);
  if (!image.is_log) image.files->last_offset = offset;
  const size_t copied = offset < all.size() ? all.copy(static_cast<char*>(out), size, offset) : 0;
  if (copied == size) return SQLITE_OK;
  std::memset(static_cast<char*>(out) + copied, 0, size - copied);
  // SQLite takes a short read for zeros, which would pass for the missing end of a blob. It first
  // reads the start with a page size that it has only assumed.
  return image.is_log || offset == 0 ? SQLITE_IOERR_SHORT_READ : SQLITE_IOERR_READ;
}

int size_of_image(sqlite3_file* file, sqlite3_int64* size) {
  const SqliteImage::Files& files = *image_file(file).files;
  const uint64_t of_database = std::max<uint64_t>(files.database.size(), files.stated_size);
  *size = static_cast<sqlite3_int64>(image_file(file).is_log ? files.log.size() : of_database);
  return SQLITE_OK;
}

constexpr sqlite3_io_methods image_methods() {
  sqlite3_io_methods methods{};
  methods.iVersion = 1;
  methods.xClose = [](sqlite3_file*) { return SQLITE_OK; };
  methods.xRead = read_image;
  methods.xWrite = [](sqlite3_file*, const void*, int, sqlite3_int64) { return SQLITE_READONLY; };
  methods.xTruncate = [](sqlite3_file*, sqlite3_int64) { return SQLITE_READONLY; };
  methods.xSync = [](sqlite3_file*, int) { return SQLITE_OK; };
  methods.xFileSize = size_of_image;
  methods.xLock = [](sqlite3_file*, int) { return SQLITE_OK; };
  methods.xUnlock = methods.xLock;
  methods.xCheckReservedLock = [](sqlite3_file*, int* is_locked) {
    *is_locked = 0;
    return SQLITE_OK;
  };
  methods.xFileControl = [](sqlite3_file*, int, void*) { return SQLITE_NOTFOUND; };
  methods.xSectorSize = [](sqlite3_file*) { return 0; };
  methods.xDeviceCharacteristics = [](sqlite3_file*) { return 0; };
  return methods;
}

int open_image(sqlite3_vfs* file_system, const char* /*name*/, sqlite3_file* file, int flags,
               int* granted) {
  static constexpr sqlite3_io_methods kMethods = image_methods();
  file->pMethods = nullptr;
  if ((flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)) == 0) return SQLITE_CANTOPEN;
  image_file(file) = {{&kMethods},
                      static_cast<SqliteImage::Files*>(file_system->pAppData),
                      (flags & SQLITE_OPEN_WAL) != 0};
  if (granted != nullptr) *granted = SQLITE_OPEN_READONLY;
  return SQLITE_OK;
}

/// The clock and randomness stay the system's. All that takes a path is replaced.
sqlite3_vfs image_file_system(SqliteImage::Files& files, const std::string& name) {
  const sqlite3_vfs* const system = sqlite3_vfs_find(nullptr);
  if (system == nullptr) throw std::bad_alloc();
  sqlite3_vfs own = *system;
  own.szOsFile = sizeof(ImageFile);
  own.zName = name.c_str();
  own.pAppData = &files;
  own.xOpen = open_image;
  own.xDelete = [](sqlite3_vfs*, const char*, int) { return SQLITE_OK; };
  own.xAccess = [](sqlite3_vfs* self, const char* path, int, int* exists) {
    const bool has_log = !static_cast<SqliteImage::Files*>(self->pAppData)->log.empty();
    *exists = has_log && Bytes(path).ends_with("-wal") ? 1 : 0;
    return SQLITE_OK;
  };
  own.xFullPathname = [](sqlite3_vfs*, const char* path, int size, char* out) {
    sqlite3_snprintf(size, out, "%s", path);
    return SQLITE_OK;
  };
  return own;
}

uint64_t stated_size_of(Bytes database) {
  constexpr size_t kHeaderSize = 100, kPageSizeAt = 16, kChangesAt = 24, kPagesAt = 28,
                   kValidForAt = 92;
  // The count of pages holds only if its writer also made the last change.
  if (database.size() < kHeaderSize ||
      database.substr(kChangesAt, 4) != database.substr(kValidForAt, 4))
    return 0;
  const uint64_t page_size = load_big_endian(database, kPageSizeAt, 2);
  return (page_size == 1 ? uint64_t{1} << 16 : page_size) * load_big_endian(database, kPagesAt, 4);
}

/// A table cannot be opened without its application's collations, though a scan never calls them.
void supply_collation(void* /*data*/, sqlite3* connection, int /*encoding*/, const char* name) {
  const auto compare = [](void*, int, const void*, int, const void*) { return 0; };
  sqlite3_create_collation(connection, name, SQLITE_UTF8, nullptr, compare);
}

}  // namespace

SqliteImage::SqliteImage(Bytes database, Bytes log, const Limits& limits)
    : files_{database, log, stated_size_of(database)},
      limits_(limits),
      file_system_name_(fmt::format("pbdump-{}", static_cast<const void*>(this))),
      file_system_(image_file_system(files_, file_system_name_)) {
  sqlite3_vfs_register(&file_system_, 0);
  if (sqlite3_open_v2("image", &connection_, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX,
                      file_system_.zName) == SQLITE_OK)
    distrust();
}

SqliteImage::~SqliteImage() {
  sqlite3_close(connection_);
  sqlite3_vfs_unregister(&file_system_);
}

/// Follows "Defense Against The Dark Arts" in SQLite's manual.
void SqliteImage::distrust() {
  for (const int on : {SQLITE_DBCONFIG_DEFENSIVE, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE})
    sqlite3_db_config(connection_, on, 1, nullptr);
  for (const int off : {SQLITE_DBCONFIG_TRUSTED_SCHEMA, SQLITE_DBCONFIG_ENABLE_VIEW,
                        SQLITE_DBCONFIG_ENABLE_TRIGGER, SQLITE_DBCONFIG_DQS_DML})
    sqlite3_db_config(connection_, off, 0, nullptr);
  sqlite3_drop_modules(connection_, nullptr);
  sqlite3_collation_needed(connection_, nullptr, supply_collation);
  // The limit also holds for the text of the schema, which a low --max-size should not refuse.
  constexpr size_t kLowestLimit = size_t{1} << 20;
  sqlite3_limit(connection_, SQLITE_LIMIT_LENGTH,
                static_cast<int>(std::clamp<size_t>(limits_.max_size, kLowestLimit, INT32_MAX)));
  // With an exclusive lock, the index of the log is kept in memory and not in a -shm file.
  sqlite3_exec(connection_, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cell_size_check = ON", nullptr,
               nullptr, nullptr);
}

SqliteImage::Statement SqliteImage::prepare(const std::string& sql) {
  sqlite3_stmt* statement = nullptr;
  sqlite3_prepare_v3(connection_, sql.c_str(), -1, SQLITE_PREPARE_NO_VTAB, &statement, nullptr);
  return Statement(statement);
}

std::string SqliteImage::error() const {
  switch (sqlite3_errcode(connection_)) {
    case SQLITE_TOOBIG: return "a value is " + limits_.over_max_size();
    case SQLITE_IOERR:
      return fmt::format("the file is cut off at offset {}", files_.database.size());
    default:
      return fmt::format("{} (the last page read is at offset {})", sqlite3_errmsg(connection_),
                         files_.last_offset);
  }
}

}  // namespace pbdump
