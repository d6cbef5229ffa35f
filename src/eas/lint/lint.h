/* Checks ActiveSync documents against their protocol version and the known faults of devices. docs/lint.md lists the
 * rules. */
#ifndef EAS_LINT_LINT_H
#define EAS_LINT_LINT_H

#include "easproto/version.h"
#include "model/context.h"
#include "wbxml/tree.h"

/* An error breaks the specification. A warning is allowed, but goes wrong on some device. */
typedef struct {
    const char *id; /* stable, such as "exception-orphan" */
    Severity severity;
    const char *section; /* such as "MS-ASCAL 2.2.2.23" */
    const char *symptom; /* what a user is likely to see */
} LintRule;

typedef struct {
    const LintRule *rule;
    const WbxmlNode *node; /* it has the position, and wbxml_path() gives its path */
    const char *section;   /* the rule's, or a closer one */
    const char *event;     /* its subject, or else its UID; may be NULL */
    const char *message;   /* may hold users' text as it came */
} LintFinding;

typedef LIST(LintFinding) LintFindings;

typedef enum { SENDER_UNKNOWN, SENDER_CLIENT, SENDER_SERVER } Sender;

/* All the rules, in the order of the manual. */
const LintRule *lint_rules(size_t *count);

/* Who sent a document, as far as its elements tell. `root` may be NULL. */
Sender lint_infer_sender(const WbxmlNode *root);

/* Appends the findings for one document, in the context's pool; `root` may be NULL. What is not known of `version` and
 * `sender` is inferred from the document. Nothing goes to the context's diagnostics. */
void lint_document(const Context *context, const WbxmlNode *root, EasVersion version, Sender sender,
                   LintFindings *findings);

/* Appends the findings on how a server's answer, whose tree is `root`, was encoded as `wbxml`. */
void lint_encoding(const Context *context, Bytes wbxml, const WbxmlNode *root, LintFindings *findings);

/* What one device and a server have said so far. It lives in `pool`. */
typedef struct LintConversation LintConversation;

LintConversation *lint_conversation_new(Pool *pool);
/* Appends the findings that only the earlier exchanges reveal, such as a repeated sync key. Either document may be
 * NULL, and neither is kept. The context's time is taken for that of the exchange. */
void lint_exchange(const Context *context, LintConversation *conversation, const WbxmlNode *request,
                   const WbxmlNode *response, LintFindings *findings);

/* Appends `sync.xml:12: error: "Stand-up": message [id, section]`, without a line end and safe for a terminal. */
void lint_format(GString *out, const char *source, const LintFinding *finding);

#endif
