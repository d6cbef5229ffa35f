/* Holds diagnostics back, so that many like warnings can be printed as one. */
#ifndef CLI_SUMMARY_H
#define CLI_SUMMARY_H

#include "base/diag.h"

typedef struct DiagSummary DiagSummary;

DiagSummary *diag_summary_new(void);
void diag_summary_add(DiagSummary *summary, const char *source, const Diagnostic *diagnostic);
/* Prints the diagnostics in the order in which they came, and frees the summary. Every error has a line. Where a
 * warning came more than a few times, its first stands for all, with their number. */
void diag_summary_finish(DiagSummary *summary);

#endif
