# Third-party libraries, each as an imported target PkgConfig::<name>.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

pkg_check_modules(amr REQUIRED IMPORTED_TARGET opencore-amrnb opencore-amrwb vo-amrwbenc)
pkg_check_modules(argon2 REQUIRED IMPORTED_TARGET libargon2)
pkg_check_modules(curl REQUIRED IMPORTED_TARGET libcurl)
pkg_check_modules(geos REQUIRED IMPORTED_TARGET geos)
pkg_check_modules(jansson REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(nice REQUIRED nice) # only its headers: the library is loaded on demand
pkg_check_modules(openssl REQUIRED IMPORTED_TARGET openssl)
pkg_check_modules(opus REQUIRED IMPORTED_TARGET opus)
pkg_check_modules(re REQUIRED IMPORTED_TARGET libre)
pkg_check_modules(rem REQUIRED IMPORTED_TARGET librem)
pkg_check_modules(sndfile REQUIRED sndfile) # only its header: the library is loaded on demand
pkg_check_modules(speexdsp REQUIRED IMPORTED_TARGET speexdsp)
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(srtp REQUIRED libsrtp2) # only its header: the library is loaded on demand
pkg_check_modules(usrsctp REQUIRED IMPORTED_TARGET usrsctp)
pkg_check_modules(uv REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(websockets REQUIRED IMPORTED_TARGET libwebsockets)
pkg_check_modules(xml REQUIRED IMPORTED_TARGET libxml-2.0)
pkg_check_modules(yaml REQUIRED IMPORTED_TARGET yaml-0.1)

# libre's structures depend on these, and its pkg-config file leaves them out.
set_property(TARGET PkgConfig::re APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS
             HAVE_INTTYPES_H HAVE_STDBOOL_H HAVE_INET6 USE_OPENSSL)

# libgsm has no pkg-config file.
find_library(GSM_LIBRARY gsm REQUIRED)
add_library(gsm::gsm UNKNOWN IMPORTED)
set_target_properties(gsm::gsm PROPERTIES IMPORTED_LOCATION ${GSM_LIBRARY})
