# Runs asn1c and mends its runtime: cmake -DASN1C=PROGRAM -DMODULES=FILES -DOUTPUT=FOLDER -P generate.cmake
cmake_minimum_required(VERSION 3.20)

# Replaces the one place where `before` stands. An unpatched runtime can give a wrong position without an
# error, so anything else stops the build.
function(patch file before after)
  file(READ ${scratch}/${file} source)
  string(FIND "${source}" "${before}" first)
  string(FIND "${source}" "${before}" last REVERSE)
  if(first EQUAL -1 OR NOT first EQUAL last)
    message(FATAL_ERROR "The patch to asn1c's ${file} no longer applies; it was written for asn1c 0.9.28. "
                        "Check asn1/generate.cmake against this asn1c.")
  endif()
  string(REPLACE "${before}" "${after}" source "${source}")
  file(REMOVE ${scratch}/${file}) # it may be a link to the installed file
  file(WRITE ${scratch}/${file} "${source}")
endfunction()

# The output appears only once it is patched, so that a failed run leaves nothing to compile.
set(scratch ${OUTPUT}.new)
file(REMOVE_RECURSE ${OUTPUT} ${scratch})
file(MAKE_DIRECTORY ${scratch})
execute_process(COMMAND ${ASN1C} -gen-PER -fcompound-names ${MODULES} WORKING_DIRECTORY ${scratch}
                RESULT_VARIABLE status OUTPUT_VARIABLE messages ERROR_VARIABLE messages)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "asn1c failed:\n${messages}")
endif()

# An unknown addition to a SEQUENCE is discarded three bytes at a time, which fails for any other size.
patch(per_opentype.c "while(per_get_few_bits(pd, 24) >= 0);" "while(per_get_few_bits(pd, 8) >= 0);")

# Only the first unknown addition is skipped, and a second is then read as the time and the position.
patch(constr_SEQUENCE.c "if(uper_open_type_skip(opt_codec_ctx, pd)) {"
      "if(!uper_open_type_skip(opt_codec_ctx, pd)) continue; else {")

# With debugging off the arguments are still evaluated, and one of them reads past the end of the input.
patch(asn_internal.h "static void ASN_DEBUG(const char *fmt, ...) { (void)fmt; }"
      "#define ASN_DEBUG(...) do {} while(0)")

file(RENAME ${scratch} ${OUTPUT})
