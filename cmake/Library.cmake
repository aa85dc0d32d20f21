# Makes a library of every C file below the current folder. Others see only its include/ folder, so an include
# against the arrows of docs/architecture.md does not compile.
function(ng112_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC include PRIVATE .)
endfunction()
