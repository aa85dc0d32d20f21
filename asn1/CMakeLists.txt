# The MSD's codec: what asn1c makes of the modules here, with a patched copy of its runtime.
find_program(ASN1C asn1c REQUIRED)

file(GLOB modules CONFIGURE_DEPENDS *.asn1)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules})
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)

# The part of the runtime that we link. asn1c also copies a sample program, which has a main().
set(units
  asn_codecs_prim ber_decoder ber_tlv_length ber_tlv_tag BIT_STRING BOOLEAN constr_CHOICE constr_SEQUENCE
  constr_TYPE constraints der_encoder INTEGER NativeEnumerated NativeInteger OBJECT_IDENTIFIER OCTET_STRING
  per_decoder per_encoder per_opentype per_support PrintableString RELATIVE-OID xer_decoder xer_encoder
  xer_support)

# asn1c writes a pair of files for each type.
foreach(module ${modules})
  file(STRINGS ${module} types REGEX "^[A-Za-z0-9]+ ::=")
  list(TRANSFORM types REPLACE " ::=.*" "")
  list(APPEND units ${types})
endforeach()
list(TRANSFORM units PREPEND ${generated}/)
list(TRANSFORM units APPEND .c OUTPUT_VARIABLE sources)
list(TRANSFORM units APPEND .h OUTPUT_VARIABLE headers)

add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND ${CMAKE_COMMAND} -DASN1C=${ASN1C} "-DMODULES=${modules}" -DOUTPUT=${generated}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/generate.cmake
  DEPENDS ${modules} generate.cmake ${ASN1C}
  COMMENT "Generating the MSD codec with asn1c"
  VERBATIM)

add_library(asn1 STATIC ${sources})
target_include_directories(asn1 SYSTEM PUBLIC ${generated})
target_compile_definitions(asn1 PUBLIC _DEFAULT_SOURCE) # or glibc warns about the headers' _BSD_SOURCE

# Not our code: no warnings and no linters. It shifts into the sign bit on valid input, which GCC defines.
target_compile_options(asn1 PRIVATE -w -fno-sanitize=shift)
set_target_properties(asn1 PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
