cmake_minimum_required(VERSION 3.18)
project(gpusolve LANGUAGES NONE)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(FATAL_ERROR "gpusolve needs a C++20 compiler. On Debian or Ubuntu: apt install g++ python3-dev. "
                      "On Fedora: dnf install gcc-c++ python3-devel. On macOS: xcode-select --install.")
endif()
enable_language(CXX)

option(GPUSOLVE_WERROR "Treat warnings as errors" OFF)
option(GPUSOLVE_QUICK "Build quickly for a test, with no optimisation and no AVX2" OFF)
if(GPUSOLVE_QUICK)
  set(CMAKE_CXX_FLAGS_RELEASE -DNDEBUG)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

function(kernel_options target)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  # Fused multiply-add would round differently from one device to the next.
  target_compile_options(${target} PRIVATE -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -fopenmp-simd -Wall -Wextra
                         $<$<BOOL:${GPUSOLVE_WERROR}>:-Werror>)
  if(GPUSOLVE_QUICK)
    target_compile_options(${target} PRIVATE -O0 -DGPUSOLVE_COMPACT)
  endif()
endfunction()

nanobind_add_module(_cpu NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS host/module.cpp host/serial.cpp)
kernel_options(_cpu)
target_link_libraries(_cpu PRIVATE Threads::Threads)

add_library(layouts OBJECT host/layouts.cpp)
kernel_options(layouts)
target_compile_options(layouts PRIVATE -O0 -DGPUSOLVE_COMPACT)  # it runs once, at import
target_link_libraries(_cpu PRIVATE layouts)

function(add_instruction_set name)
  foreach(models 4 2 1 8 16)
    add_library(${name}_${models} OBJECT host/kernels.cpp)
    kernel_options(${name}_${models})
    target_compile_definitions(${name}_${models} PRIVATE INSTRUCTION_SET=${name} MODELS=${models})
    target_compile_options(${name}_${models} PRIVATE ${ARGN})
    target_link_libraries(_cpu PRIVATE ${name}_${models})
  endforeach()
  # Forced inlining makes the code of the models with dimensions far larger, and no faster.
  target_compile_definitions(${name}_4 PRIVATE GPUSOLVE_COMPACT)
  target_compile_definitions(${name}_8 PRIVATE GPUSOLVE_COMPACT)
  target_compile_definitions(${name}_16 PRIVATE GPUSOLVE_COMPACT)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT GPUSOLVE_QUICK)
  # GCC would clear small records with `rep stos`, which takes long to start.
  add_instruction_set(AVX2 -mavx2 -mbmi -mbmi2
                      $<$<CXX_COMPILER_ID:GNU>:-mmemset-strategy=vector_loop:512:noalign$<COMMA>libcall:-1:noalign>)
  add_instruction_set(BASELINE -O1 -DGPUSOLVE_COMPACT)
  target_compile_definitions(_cpu PRIVATE WITH_AVX2)
else()
  add_instruction_set(BASELINE)
endif()

install(TARGETS _cpu LIBRARY DESTINATION gpusolve/backends)
install(DIRECTORY ./ DESTINATION gpusolve/kernels FILES_MATCHING PATTERN "*.cu" PATTERN "*.hpp")
install(DIRECTORY ../instances/ DESTINATION gpusolve/instances)
