# A user's CMake project. scripts/check-package builds it against an installed hbst.
cmake_minimum_required(VERSION 3.13)
project(consumer C)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(HBST REQUIRED IMPORTED_TARGET hbst)

add_executable(consumer consumer.c)
target_link_libraries(consumer PRIVATE PkgConfig::HBST Threads::Threads)
