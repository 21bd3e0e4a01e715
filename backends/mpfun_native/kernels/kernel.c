/* One kernel: the loops for the vectors that the compiler's flags allow. */
#include "crt_loops.h"
#include "entrywise_loops.h"
#include "float_loops.h"
#include "limb_loops.h"
#include "product_loops.h"
#include "reduction_loops.h"

#define TEXT(name) #name
#define DEFINE(name)                                                                                                   \
    const Kernel kernel_##name = {TEXT(name),  reduce,    modular_product, crt,          schoolbook,                   \
                                  combination, entrywise, float_product,   PANEL_COLUMNS}
#define DEFINE_EXPANDED(name) DEFINE(name)

DEFINE_EXPANDED(KERNEL);
