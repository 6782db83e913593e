find_package(CLI11 REQUIRED)

add_library(pbdump_command_line STATIC command_line.cpp options.cpp)
target_include_directories(pbdump_command_line PUBLIC .)
target_compile_definitions(pbdump_command_line PUBLIC PBDUMP_VERSION="${PROJECT_VERSION}")
target_link_libraries(pbdump_command_line PUBLIC pbdump_input CLI11::CLI11)

add_executable(pbdump_command
  convert.cpp destination.cpp diff.cpp dump.cpp encode.cpp infer.cpp main.cpp message_reader.cpp
  sample_reader.cpp session.cpp stats.cpp varint.cpp)
set_target_properties(pbdump_command PROPERTIES OUTPUT_NAME pbdump)
target_link_libraries(pbdump_command PRIVATE pbdump_command_line pbdump_capture pbdump_schema)
precompile_common_headers(pbdump_command)
