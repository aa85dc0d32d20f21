ng112_library(webrtc)
target_link_libraries(webrtc PUBLIC base PRIVATE PkgConfig::openssl PkgConfig::usrsctp ${CMAKE_DL_LIBS})
target_include_directories(webrtc SYSTEM PRIVATE ${nice_INCLUDE_DIRS} ${srtp_INCLUDE_DIRS})
