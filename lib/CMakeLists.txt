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
target_link_libraries(pbdump PRIVATE Threads::Threads $<BUILD_INTERFACE:fmt::fmt-header-only>)

if(NOT PBDUMP_BUILD_COMMAND)
  return()
endif()
