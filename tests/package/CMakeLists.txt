# A project of a user's own, which finds pbdump where it was installed.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

find_package(pbdump 1.0 REQUIRED)
add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE pbdump::pbdump)

find_package(pbdump REQUIRED COMPONENTS input)
add_executable(finder finder.cpp)
target_link_libraries(finder PRIVATE pbdump::input)
