#include <R_ext/Rdynload.h>

void R_init_marktest_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

/* Registration lives in Rust; calling it from here keeps the linker from dropping the library. */
void R_init_marktest(DllInfo *dll) {
    register_extendr_panic_hook();
    R_init_marktest_extendr(dll);
    R_useDynamicSymbols(dll, FALSE);
}
