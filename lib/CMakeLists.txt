function(sources_in result)
  list(TRANSFORM ARGN PREPEND pbdump/)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  set(${result} ${files} PARENT_SCOPE)
endfunction()

find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

# The public library: bytes to a tree or to JSON, and back.
sources_in(core_sources . wire text message shape view encode)
add_library(pbdump STATIC ${core_sources})
add_library(pbdump::pbdump ALIAS pbdump)
set_target_properties(pbdump PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(pbdump PUBLIC cxx_std_20)
target_compile_options(pbdump PRIVATE -fno-semantic-interposition)
target_include_directories(pbdump PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(pbdump PRIVATE Threads::Threads fmt::fmt)
precompile_common_headers(pbdump)

if(NOT PBDUMP_BUILD_COMMAND)
  return()
endif()

find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(OpenSSL 3 REQUIRED COMPONENTS Crypto)
pkg_check_modules(compression REQUIRED IMPORTED_TARGET zlib libzstd snappy)
pkg_check_modules(nghttp2 REQUIRED IMPORTED_TARGET libnghttp2)

sources_in(input_sources input)
add_library(pbdump_input STATIC ${input_sources})
target_link_libraries(pbdump_input PUBLIC pbdump fmt::fmt PRIVATE PkgConfig::compression nlohmann_json::nlohmann_json)

# Debian 12 ships llhttp only as the C sources in node-llhttp.
find_path(LLHTTP_INCLUDE_DIR llhttp.h PATHS /usr/share/include/llhttp REQUIRED)
find_library(LLHTTP_LIBRARY llhttp)
if(LLHTTP_LIBRARY)
  set(llhttp ${LLHTTP_LIBRARY})
else()
  enable_language(C)
  find_path(LLHTTP_SOURCE_DIR llhttp.c PATHS /usr/share/llhttp REQUIRED)
  add_library(llhttp STATIC ${LLHTTP_SOURCE_DIR}/api.c ${LLHTTP_SOURCE_DIR}/http.c ${LLHTTP_SOURCE_DIR}/llhttp.c)
  target_include_directories(llhttp PRIVATE ${LLHTTP_INCLUDE_DIR})
  target_compile_options(llhttp PRIVATE -w -fexceptions)
  set(llhttp llhttp)
endif()

sources_in(capture_sources capture)
add_library(pbdump_capture STATIC ${capture_sources})
target_include_directories(pbdump_capture SYSTEM PRIVATE ${LLHTTP_INCLUDE_DIR} ${OPENSSL_INCLUDE_DIR})
target_link_libraries(pbdump_capture PUBLIC pbdump_input PRIVATE ${llhttp} PkgConfig::nghttp2 ${CMAKE_DL_LIBS})

# Loading the shared libprotobuf takes longer than dumping a small message does.
option(PBDUMP_STATIC_PROTOBUF "Link libprotobuf statically, for a quicker start" ON)
set(Protobuf_USE_STATIC_LIBS ${PBDUMP_STATIC_PROTOBUF})
find_package(Protobuf REQUIRED)
sources_in(schema_sources schema)
add_library(pbdump_schema STATIC ${schema_sources})
target_link_libraries(pbdump_schema PUBLIC pbdump_input PRIVATE protobuf::libprotobuf)

precompile_common_headers(pbdump_input)
precompile_common_headers(pbdump_capture)
precompile_common_headers(pbdump_schema <google/protobuf/descriptor.pb.h>)
