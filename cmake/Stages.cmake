# With NEUROSWEEP_UNITY, compiles all of a target's sources as one unit.
function(neurosweep_unity target)
    set_target_properties(${target} PROPERTIES
        UNITY_BUILD ${NEUROSWEEP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# neurosweep_stage(NAME [AFTER stage...] [USES library...])
#
# Makes the static library neurosweep_NAME from src/NAME. AFTER names the earlier stages that it
# builds on, and USES the outside libraries that only its own sources see.
function(neurosweep_stage name)
    cmake_parse_arguments(arg "" "" "AFTER;USES" ${ARGN})
    set(folder ${PROJECT_SOURCE_DIR}/src/${name})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(TRANSFORM arg_AFTER PREPEND neurosweep_)
    foreach(earlier IN LISTS arg_AFTER)
        if(NOT TARGET ${earlier})
            message(FATAL_ERROR "Stage ${name} depends on ${earlier}, which comes later")
        endif()
    endforeach()
    set(includes ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
    if(sources)
        add_library(neurosweep_${name} STATIC ${sources})
        neurosweep_unity(neurosweep_${name})
        target_include_directories(neurosweep_${name} PUBLIC ${includes})
        target_link_libraries(neurosweep_${name} PUBLIC ${arg_AFTER} fmt::fmt PRIVATE ${arg_USES})
    else()
        add_library(neurosweep_${name} INTERFACE)
        target_include_directories(neurosweep_${name} INTERFACE ${includes})
        target_link_libraries(neurosweep_${name} INTERFACE ${arg_AFTER} fmt::fmt ${arg_USES})
    endif()
    set_property(GLOBAL APPEND PROPERTY NEUROSWEEP_STAGES ${name})
    # Settings that concern one stage alone stand beside its sources.
    include(${folder}/stage.cmake OPTIONAL)
endfunction()
