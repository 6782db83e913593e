#pragma once

#include "pbdump/input/container/contents.h"

/// The files of LevelDB and RocksDB, after their doc/log_format.md and doc/table_format.md. Their
/// libraries open only whole databases, and lock them, so the files are read here.
namespace pbdump::leveldb {

bool starts_log(Source& input);
void read_log(Source& input, Contents& contents, const Limits& limits);

bool ends_as_table(Bytes file);
void read_table(Bytes file, Contents& contents, Context& context);

void offer_value(Bytes key, Bytes value, Contents& contents);

}  // namespace pbdump::leveldb
