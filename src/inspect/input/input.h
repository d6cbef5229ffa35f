/* The readers behind capture_read(). Each input_is_ function looks at the start of its input only, and a reader that
 * takes a context reports damage to its diagnostics. */
#ifndef INSPECT_INPUT_INPUT_H
#define INSPECT_INPUT_INPUT_H

#include "inspect/capture.h"

#include <string.h>

static inline Bytes bytes_after(Bytes bytes, size_t count)
{
    return count < bytes.size ? (Bytes){bytes.data + count, bytes.size - count} : (Bytes){0};
}

static inline bool bytes_contain(Bytes bytes, const char *part)
{
    return bytes.size && memmem(bytes.data, bytes.size, part, strlen(part));
}

/* Compiles one of our own patterns, for bytes in any encoding and with ^ and $ at each line. */
GRegex *input_compile(Pool *pool, const char *pattern);
/* Whether the text has a match. The caller frees *match, also if not; `match` may be NULL. */
bool input_match(const GRegex *pattern, Bytes text, GMatchInfo **match);
/* What a named group has matched; empty if nothing, or if the pattern has no such group. */
Bytes input_group(const GMatchInfo *match, const char *name);
/* What follows the match in `text`, which starts where the matched text did. */
Bytes input_after_match(const GMatchInfo *match, Bytes text);

/* Takes a line off the front of `text`, and returns it without its LF, CRLF or CR. */
Bytes input_take_line(Bytes *text);
/* Whether the bytes are free of the control characters that no text file has. */
bool input_is_text(Bytes bytes);

/* Decodes hex digits, bare or as programs print them: 03 01, 03:01, 0x03, 0x01 or \x03\x01. */
bool input_read_hex(Pool *pool, Bytes text, Bytes *bytes);

/* Bytes that were written out as text. */
typedef struct {
    Bytes bytes;
    size_t line; /* where they start */
} Excerpt;

typedef LIST(Excerpt) Excerpts;

/* Decodes the output of hexdump, xxd, od, Format-Hex, curl --trace, tcpdump or Wireshark. Each start at offset 0 begins
 * an excerpt. */
Excerpts input_read_hexdumps(Pool *pool, Diagnostics *diag, Bytes text);
/* Decodes each array, such as { 0x03, 0x01 } or [3, 1]. */
Excerpts input_read_arrays(Pool *pool, Bytes text);
/* Decodes the escaped WBXML on each line, such as "\x03\x01j\x00...". */
Excerpts input_read_escaped_wbxml(Pool *pool, Bytes text);
/* Decodes WBXML that is written as "3 1 6a 0", after any other words. */
bool input_read_short_hex(Pool *pool, Bytes text, Bytes *bytes);
/* Finds the root of an XML document of ActiveSync or Autodiscover, and returns the text from there on. *name stays as
 * it is if there is none. */
Bytes input_find_xml_root(Pool *pool, Bytes text, const char **name);
/* Fills in a body from XML as a log has it: behind prefixes, with hidden values, and percent-encoded if that is stated
 * or evident. Its positions are lines of the log. */
void input_read_logged_xml(const Context *context, const Excerpt *xml, bool is_percent_encoded, Body *body);
/* Decodes the values of a body if it is evident that all of them are percent-encoded. */
void input_undo_percent_encoding(Pool *pool, Body *body);
/* Finds each XML document of ActiveSync or Autodiscover, whatever is between them. */
Excerpts input_read_embedded_xml(Pool *pool, Bytes text);
Bytes input_join_excerpts(Pool *pool, const Excerpts *excerpts);

/* Returns what Markdown's fences hold, or `text` if there are none. Each line keeps its number. */
Bytes input_strip_fences(Pool *pool, Bytes text);
/* A line without what a mail's quoting, Docker, syslog or logcat have put before it. */
Bytes input_after_prefix(Bytes line);
/* Takes such prefixes off a text in which most lines have one. Any other is returned as it is. */
Bytes input_strip_prefixes(Pool *pool, Bytes text);
/* Turns a document or a log whose tags are HTML's entities back into text. Any other is returned as it is. */
Bytes input_unescape_html(Pool *pool, Bytes text);
/* Blanks the lines that frame hex or base64, and no-break spaces. Each line keeps its number. */
Bytes input_strip_frames(Pool *pool, Bytes text);

bool input_is_gzip(Bytes bytes);
bool input_is_zlib(Bytes bytes);
/* Undoes gzip, zlib or bare deflate. After an error it returns what came before. */
Bytes input_decompress(Pool *pool, Diagnostics *diag, Bytes compressed);

/* Whether `bytes` start with the header of WBXML, in any language. */
bool input_is_wbxml(Bytes bytes);
/* Whether `bytes` start as ActiveSync does after the WBXML header: with a known tag, and soon a value. */
bool input_is_headless_wbxml(Bytes bytes);
bool input_is_xml(Bytes bytes);
/* Whether `bytes` are the multipart form of an ItemOperations answer. */
bool input_is_multipart(Bytes bytes);
/* Fills in a body from WBXML, multipart or XML, in ActiveSync or another language. */
void input_read_document(const Context *context, Bytes bytes, Body *body);
/* Fills in a body from WBXML or XML in another language than ActiveSync. False, leaving the body alone, for
 * ActiveSync's WBXML and for XML that is not well-formed. */
bool input_read_foreign_wbxml(const Context *context, Bytes bytes, Body *body);
bool input_read_foreign_xml(const Context *context, Bytes bytes, Body *body);

bool input_is_http(Bytes bytes);
/* Whether an HTTP message starts anywhere in `bytes`. */
bool input_holds_http(Bytes bytes);
/* Appends the HTTP/1 messages of a file, or of one direction of a connection. Their places are offsets in `bytes`,
 * and their bodies are as yet only bytes, without their transfer and content codings. */
void input_read_http(Pool *pool, Diagnostics *diag, Bytes bytes, CapturedMessages *messages);
/* Parses an HTTP start line and headers that have no body. NULL if there is no start line. */
Message *input_read_http_head(Pool *pool, Bytes head);
/* Pairs requests with responses, given in the order of their arrival, and adds them as exchanges. */
void input_add_messages(const Context *context, Capture *capture, const CapturedMessages *messages);
/* Adds an exchange, named after its request, and reads the bodies that are still BODY_EMPTY but have bytes. */
void input_add_exchange(const Context *context, Capture *capture, Message *request, Message *response);

/* Orders the exchanges by the places of their first messages. */
void input_sort_exchanges(Capture *capture);
/* Sets `copy_of` in the exchanges of a packet capture that only pass an earlier one on. They must be numbered. */
void input_mark_hops(Capture *capture);

bool input_is_pcap(Bytes bytes);
/* Adds the HTTP exchanges of a packet capture. */
void input_read_pcap(const Context *context, Bytes file, Capture *capture);
/* Adds the HTTP exchanges in hex dumps of packets. False, with nothing done, if none is a TCP packet. */
bool input_read_dumped_packets(const Context *context, const Excerpts *frames, Capture *capture);
void input_read_har(const Context *context, Bytes text, Capture *capture);
/* Names the product's log that `text` is, as in "SOGo log". NULL if it is none that is known. */
const char *input_log_name(Bytes text);
/* Adds the exchanges of a text that input_log_name() has named. */
void input_read_log(const Context *context, Bytes text, Capture *capture);
/* Gives a message the time that a line of a log has, if it has any. */
void input_read_time(const Context *context, Bytes line, bool month_first, Message *message);

/* A file in an archive. */
typedef struct {
    const char *name;
    Bytes content;
} ArchivedFile;

typedef LIST(ArchivedFile) ArchivedFiles;

bool input_is_archive(Bytes bytes);
/* Unpacks the files of a zip or tar archive, up to `room` bytes in all. After an error it returns what came before. */
ArchivedFiles input_unpack(Pool *pool, Diagnostics *diag, Bytes archive, size_t room);
/* Adds the exchanges of Fiddler's .saz. False, with nothing done, if the files are not those of one. */
bool input_read_saz(const Context *context, const ArchivedFiles *files, Capture *capture);

/* Whether `text` is a conversation as `dump --xml` writes it. */
bool input_is_capture_xml(Bytes text);
void input_read_capture_xml(const Context *context, Bytes text, Capture *capture);

#endif
