find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

# fmt's headers alone; fmt_definitions.cpp has the rest.
add_library(pbdump_fmt INTERFACE)
get_target_property(fmt_directories fmt::fmt-header-only INTERFACE_INCLUDE_DIRECTORIES)
target_include_directories(pbdump_fmt SYSTEM INTERFACE ${fmt_directories})

# The public library: bytes to a tree or to JSON, and back.
add_library(pbdump STATIC)
add_library(pbdump::pbdump ALIAS pbdump)
set(core wire base record detect shape render encode report)
list(TRANSFORM core PREPEND pbdump/ OUTPUT_VARIABLE core_directories)
add_directories(pbdump ${core_directories})
add_files(pbdump pbdump/decode.cpp pbdump/json.cpp pbdump/render.cpp)
target_sources(pbdump PRIVATE pbdump/fmt_definitions.cpp)
set_source_files_properties(pbdump/fmt_definitions.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
precompile(pbdump)
set_target_properties(pbdump PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(pbdump PUBLIC cxx_std_20)
# Unoptimised and sanitized, the search for a layout makes the tests take minutes.
target_compile_options(pbdump PRIVATE -fno-semantic-interposition $<$<BOOL:${PBDUMP_SANITIZE}>:-O1>)
target_include_directories(pbdump PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(pbdump PRIVATE Threads::Threads ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:pbdump_fmt>)

if(PBDUMP_INSTALL)
  # These are all the public headers. Adding one is a promise to keep it.
  foreach(header decode find json render shape/type wire/bytes wire/error wire/packed wire/reader wire/tag
                 wire/varint wire/writer wire/zigzag)
    get_filename_component(directory pbdump/${header} DIRECTORY)
    install(FILES pbdump/${header}.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/${directory})
  endforeach()
  include(CMakePackageConfigHelpers)
  write_basic_package_version_file(pbdump-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(TARGETS pbdump EXPORT pbdump-targets)
  install(EXPORT pbdump-targets NAMESPACE pbdump:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pbdump)
  install(FILES pbdump-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/pbdump-config-version.cmake
    DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pbdump)
endif()

if(NOT PBDUMP_BUILD_COMMAND)
  return()
endif()

# Loading the shared libraries takes longer than dumping a megabyte does.
option(PBDUMP_STATIC "Prefer static libraries, for a quicker start" ON)
if(PBDUMP_STATIC)
  list(PREPEND CMAKE_FIND_LIBRARY_SUFFIXES .a)
endif()
find_package(nlohmann_json REQUIRED)
find_path(OPENSSL_INCLUDE_DIR openssl/core_names.h REQUIRED)
include(pbdump-libraries.cmake)
find_package(Protobuf REQUIRED)

# Debian 12 ships llhttp only as the C sources in node-llhttp.
find_path(LLHTTP_INCLUDE_DIR llhttp.h PATHS /usr/share/include/llhttp REQUIRED)
find_library(LLHTTP_LIBRARY llhttp)
if(LLHTTP_LIBRARY)
  set(llhttp ${LLHTTP_LIBRARY})
else()
  enable_language(C)
  find_path(LLHTTP_SOURCE_DIR llhttp.c PATHS /usr/share/llhttp REQUIRED)
  add_library(llhttp OBJECT
    ${LLHTTP_SOURCE_DIR}/api.c ${LLHTTP_SOURCE_DIR}/http.c ${LLHTTP_SOURCE_DIR}/llhttp.c)
  target_include_directories(llhttp PRIVATE ${LLHTTP_INCLUDE_DIR})
  target_compile_options(llhttp PRIVATE -w -fexceptions)
  set_target_properties(llhttp PROPERTIES POSITION_INDEPENDENT_CODE ON)
  set(llhttp $<BUILD_INTERFACE:llhttp>)
endif()

# All that needs other libraries: formats, captures and schemas.
add_library(pbdump_input STATIC)
list_directories(other_directories ${CMAKE_CURRENT_SOURCE_DIR}/pbdump ${core})
add_directories(pbdump_input ${other_directories})
target_include_directories(pbdump_input SYSTEM PRIVATE ${LLHTTP_INCLUDE_DIR} ${OPENSSL_INCLUDE_DIR})
add_files(pbdump_input pbdump/find.cpp)
include(pbdump/output/html/assets/embed.cmake)
embed_page_assets(pbdump_input)
precompile(pbdump_input)
add_library(pbdump::input ALIAS pbdump_input)
set_target_properties(pbdump_input PROPERTIES EXPORT_NAME input POSITION_INDEPENDENT_CODE ON)
target_compile_options(pbdump_input PRIVATE -fno-semantic-interposition)
# No public header leads to the schemas, so a user of the package needs no libprotobuf.
target_link_libraries(pbdump_input PUBLIC pbdump $<BUILD_INTERFACE:pbdump_fmt>
  PRIVATE PkgConfig::pbdump_libraries ${llhttp}
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:protobuf::libprotobuf>)

if(PBDUMP_INSTALL)
  install(TARGETS pbdump_input EXPORT pbdump-input-targets)
  install(EXPORT pbdump-input-targets NAMESPACE pbdump::
    DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pbdump)
  install(FILES pbdump-libraries.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pbdump)
endif()
