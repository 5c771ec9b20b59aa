// The clock of `timeout`.
#ifndef PEG_BASE_CLOCK_H
#define PEG_BASE_CLOCK_H

// The CPU seconds that the calling thread has used, whatever other threads do.
double peg_cpu_seconds(void);

#endif
