/* CaDiCaL's tester would seed itself from network addresses. WASI has none, and khow never asks. */

#define NI_NUMERICHOST 0

static inline int getnameinfo(const void *, unsigned, char *, unsigned, char *, unsigned, int) { return -1; }
