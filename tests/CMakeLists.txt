find_package(fmt REQUIRED)

# These need only the core, so that a build for ThreadSanitizer is a small one.
if(NOT PBDUMP_BUILD_COMMAND)
  find_package(doctest REQUIRED)
  add_executable(pbdump_tests main.cpp support/samples.cpp threads/threads_test.cpp
    threads/read_ahead_test.cpp)
  target_include_directories(pbdump_tests PRIVATE .)
  target_link_libraries(pbdump_tests PRIVATE pbdump pbdump_fmt doctest::doctest)
  add_test(NAME "threads share no data unguarded" COMMAND pbdump_tests)
  return()
endif()

find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(Protobuf REQUIRED)

add_library(pbdump_test_support STATIC)
add_directories(pbdump_test_support support)
target_include_directories(pbdump_test_support PUBLIC .)
target_link_libraries(pbdump_test_support PUBLIC pbdump_input)
target_compile_definitions(pbdump_test_support PUBLIC
  PBDUMP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" PBDUMP_BINARY_DIR="${PROJECT_BINARY_DIR}")

if(PBDUMP_BUILD_TESTS)
  find_package(doctest REQUIRED)
  add_executable(pbdump_tests main.cpp)
  list_directories(test_directories ${CMAKE_CURRENT_SOURCE_DIR} bench fuzz package score support)
  add_directories(pbdump_tests ${test_directories})
  precompile(pbdump_tests <doctest/doctest.h>)
  set_source_files_properties(main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
  # Optimising the tests' own code takes longer than running it.
  target_compile_options(pbdump_tests PRIVATE -O0)
  target_compile_definitions(pbdump_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
  target_link_libraries(pbdump_tests PRIVATE pbdump_test_support doctest::doctest
    nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::pbdump_libraries
    protobuf::libprotobuf)
  add_dependencies(pbdump_tests pbdump_command)
  include(${doctest_DIR}/doctest.cmake)
  doctest_discover_tests(pbdump_tests PROPERTIES TIMEOUT 300)
endif()

if(PBDUMP_BUILD_TESTS AND PBDUMP_INSTALL)
  add_test(NAME "a program builds against the installed package"
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER})
endif()

if(PBDUMP_BUILD_TESTS OR PBDUMP_BUILD_FUZZERS)
  file(GLOB fuzz_targets CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/fuzz fuzz/*.cpp)
  list(TRANSFORM fuzz_targets REPLACE "[.]cpp$" "")
  list(REMOVE_ITEM fuzz_targets replay)
  foreach(name IN LISTS fuzz_targets)
    add_executable(fuzz_${name} fuzz/${name}.cpp)
    target_link_libraries(fuzz_${name} PRIVATE pbdump_test_support)
    if(PBDUMP_BUILD_FUZZERS)
      target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
      target_link_libraries(fuzz_${name} PRIVATE fuzz_replay)
    endif()
    file(GLOB seeds CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/testdata/fuzz/${name}/*)
    add_test(NAME "the seeds of fuzz_${name} pass" COMMAND fuzz_${name} ${seeds})
  endforeach()
  add_library(fuzz_replay OBJECT fuzz/replay.cpp)
  target_link_libraries(fuzz_replay PRIVATE pbdump_input)
endif()

if(PBDUMP_BUILD_BENCH)
  find_package(benchmark REQUIRED)
  add_executable(bench_codec bench/codec.cpp)
  target_link_libraries(bench_codec PRIVATE pbdump fmt::fmt-header-only benchmark::benchmark protobuf::libprotobuf)
  # A loop of a few instructions otherwise varies by a third with where it happens to lie.
  target_compile_options(bench_codec PRIVATE -falign-loops=64 -falign-functions=64)
  add_executable(bench_commands bench/commands.cpp bench/workloads.cpp bench/input_workloads.cpp)
  target_link_libraries(bench_commands PRIVATE pbdump_test_support fmt::fmt-header-only)
endif()
