/* Rust programs take their random numbers from ProcessPrng, which Windows 10 has and Debian 12's Wine 8.0 lacks.
   This stands in for it while the command is tried under Wine. It is not part of a release. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return RtlGenRandom(bytes, (ULONG)count) != 0;
}
