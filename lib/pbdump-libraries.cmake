# What pbdump::input links, for this build and for a user of the installed package.
find_package(PkgConfig REQUIRED)
pkg_check_modules(pbdump_libraries REQUIRED IMPORTED_TARGET GLOBAL zlib libzstd snappy
  libbrotlidec libbrotlienc libbrotlicommon liblz4 liblzma libnghttp2 libnghttp3 sqlite3 expat libxxhash)
