#pragma once

#include "config/keys.h"

/* Judges what the Internet can reach once there is a web.listen, directly or through the TURN server. */
config_check_h config_check_web_exposure;
