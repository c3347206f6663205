# Writes the version and the commit of `source` to `header`, which is left alone if they are the same.
cmake_minimum_required(VERSION 3.21)
if(EXISTS ${source}/.git)
    execute_process(COMMAND git describe --always --dirty --abbrev=12 --exclude=*
        WORKING_DIRECTORY ${source} OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT commit)
    set(commit unknown)
endif()
file(CONFIGURE OUTPUT ${header} @ONLY CONTENT
    "#define NEUROSWEEP_BUILT_VERSION \"@version@\"\n#define NEUROSWEEP_BUILT_COMMIT \"@commit@\"\n")
