extern float tune[32];
