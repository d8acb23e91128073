/* Read before each of CaDiCaL's files. WASI has no processes, so the calls with which CaDiCaL would run a
   compressor or time itself just fail. khow reaches none of them. */

#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

static inline int fork(void) { return -1; }
static inline int pipe(int *) { return -1; }
static inline int dup2(int, int) { return -1; }
static inline int execv(const char *, char *const *) { return -1; }
static inline int waitpid(int, int *, int) { return -1; }
static inline FILE *popen(const char *, const char *) { return 0; }
static inline int pclose(FILE *) { return -1; }
static inline unsigned alarm(unsigned) { return 0; }

/* Only a report of memory, which khow never asks for, reads this field. */
#define ru_maxrss ru_utime.tv_sec
