/* What the PSAP's side of the modem costs, and its time on a perfect line. */
#pragma once

void cost_print(void);
