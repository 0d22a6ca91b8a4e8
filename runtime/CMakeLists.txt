# reasoner::runtime is the library. reasoner::shapes adds the compiled ontology and its header.
# Use them through add_subdirectory, or through find_package(reasoner) after `cmake --install`.
cmake_minimum_required(VERSION 3.16)
project(reasoner LANGUAGES C)
include(GNUInstallDirs)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(REASONER_EXAMPLE "Build the program validate" ${top_level})
if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
# The kernel's loops are a few columns long, so -O3 makes them slower by vectorising them.
string(REPLACE "-O3" "-O2" CMAKE_C_FLAGS_RELEASE "${CMAKE_C_FLAGS_RELEASE}")

add_library(reasoner_runtime STATIC reasoner.c)
add_library(reasoner_shapes STATIC shapes.c)
foreach(name runtime shapes)
  add_library(reasoner::${name} ALIAS reasoner_${name})
  set_target_properties(reasoner_${name} PROPERTIES
    EXPORT_NAME ${name} C_STANDARD 11 C_STANDARD_REQUIRED ON POSITION_INDEPENDENT_CODE ON)
endforeach()
target_include_directories(reasoner_runtime PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/reasoner>")
target_link_libraries(reasoner_shapes PUBLIC reasoner_runtime)

# See shapes.c. Link-time optimisation would hide from the assembler where the file is.
set(ontology "${PROJECT_SOURCE_DIR}/ontology.rsn")
set_source_files_properties(shapes.c PROPERTIES OBJECT_DEPENDS "${ontology}")
set_target_properties(reasoner_shapes PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
if(WIN32 OR EMSCRIPTEN OR NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  set(lacks_assembler ON)
endif()
option(REASONER_SHAPES_AS_ARRAY "Build the ontology in as a C array" ${lacks_assembler})
if(REASONER_SHAPES_AS_ARRAY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${ontology}")
  file(READ "${ontology}" digits HEX)
  string(REGEX REPLACE "(..)(..)(..)(..)" "0x\\4\\3\\2\\1,\n" words "${digits}")
  file(WRITE "${PROJECT_BINARY_DIR}/ontology.inc" "${words}")
  target_include_directories(reasoner_shapes PRIVATE "${PROJECT_BINARY_DIR}")
  target_compile_definitions(reasoner_shapes PRIVATE SHAPES_AS_ARRAY)
else()
  target_include_directories(reasoner_shapes PRIVATE "${PROJECT_SOURCE_DIR}")
  target_compile_options(reasoner_shapes PRIVATE -fno-lto)
endif()

if(REASONER_EXAMPLE)
  add_executable(validate example/validate.c)
  set_target_properties(validate PROPERTIES C_STANDARD 11)
  target_link_libraries(validate PRIVATE reasoner::shapes)
  install(TARGETS validate)
endif()

install(TARGETS reasoner_runtime reasoner_shapes EXPORT reasoner)
install(EXPORT reasoner NAMESPACE reasoner:: FILE reasoner-config.cmake
  DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/reasoner")
install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/reasoner")
install(FILES "${ontology}" DESTINATION "${CMAKE_INSTALL_DATADIR}/reasoner")
