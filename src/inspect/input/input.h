/* The readers behind capture_read(). Each `is_` function looks at the start of its input only. */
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

/* Takes a line off the front of `text`, and returns it without its LF, CRLF or CR. */
Bytes take_line(Bytes *text);
/* Whether the bytes are free of the control characters that no text file has. */
bool is_text(Bytes bytes);

/* Hex digits, bare or as programs print them: 03 01, 03:01, 0x03, 0x01 or \x03\x01. */
bool read_hex(Pool *pool, Bytes text, Bytes *bytes);

/* Bytes that were written out as text. */
typedef struct {
    Bytes bytes;
    size_t line; /* where they start */
} Excerpt;

typedef LIST(Excerpt) Excerpts;

/* The output of hexdump, xxd, od, Format-Hex, curl --trace, tcpdump or Wireshark: one for each start at offset 0. */
Excerpts read_hexdumps(Pool *pool, Diagnostics *diag, Bytes text);
/* Each { 0x03, 0x01 } or [3, 1]. */
Excerpts read_arrays(Pool *pool, Bytes text);
/* Each line's "\x03\x01j\x00...". */
Excerpts read_escaped_wbxml(Pool *pool, Bytes text);
/* Each XML document of ActiveSync or Autodiscover, whatever is between them. */
Excerpts read_embedded_xml(Pool *pool, Bytes text);
Bytes excerpts_joined(Pool *pool, const Excerpts *excerpts);

/* These keep the number of each line. The first gives what Markdown's fences hold, or `text` if there are none; the
 * second blanks the lines that frame hex or base64, and no-break spaces. */
Bytes unfenced(Pool *pool, Bytes text);
Bytes without_frames(Pool *pool, Bytes text);

bool is_gzip(Bytes bytes);
bool is_zlib(Bytes bytes);
/* Undoes gzip, zlib or bare deflate. After an error it returns what came before. */
Bytes decompress(Pool *pool, Diagnostics *diag, Bytes compressed);

/* Whether `bytes` start with the header of WBXML, in any language. */
bool is_wbxml(Bytes bytes);
/* Whether they start as ActiveSync does after that header: with a tag that it knows, and soon a value. */
bool is_headless_wbxml(Bytes bytes);
bool is_xml(Bytes bytes);
/* The multipart form of an ItemOperations answer. */
bool is_multipart(Bytes bytes);
/* Fills in a body from WBXML, multipart or XML, in ActiveSync or another language. */
void read_document(const Context *context, Bytes bytes, Body *body);
/* False, leaving the body alone, for ActiveSync's WBXML and for XML that is not well-formed. */
bool read_foreign_wbxml(const Context *context, Bytes bytes, Body *body);
bool read_foreign_xml(const Context *context, Bytes bytes, Body *body);

bool is_http(Bytes bytes);
/* Whether there is a message anywhere. */
bool holds_http(Bytes bytes);
/* Appends the HTTP/1 messages of a file, or of one direction of a connection. Their places are offsets in `bytes`,
 * and their bodies are as yet only bytes, without their transfer and content codings. */
void read_http(Pool *pool, Diagnostics *diag, Bytes bytes, MessageList *messages);
/* The same for a start line and headers alone. NULL if there is no start line. */
Message *read_http_head(Pool *pool, Bytes head);
/* Pairs messages that are in the order of their arrival. */
void add_messages(const Context *context, Capture *capture, const MessageList *messages);
/* Names an exchange after its request, and reads the bodies that are still BODY_EMPTY but have bytes. */
void add_exchange(const Context *context, Capture *capture, Message *request, Message *response);

/* Orders the exchanges by the places of their first messages. */
void sort_exchanges(Capture *capture);

/* These report to the context's diagnostics. */
bool is_pcap(Bytes bytes);
void read_pcap(const Context *context, Bytes file, Capture *capture);
/* False, with nothing done, if none of these is a TCP packet. */
bool read_dumped_packets(const Context *context, const Excerpts *frames, Capture *capture);
void read_har(const Context *context, Bytes text, Capture *capture);
bool is_zpush_log(Bytes text);
void read_zpush_log(const Context *context, Bytes text, Capture *capture);
/* The conversation that `dump --xml` writes. */
bool is_capture_xml(Bytes text);
void read_capture_xml(const Context *context, Bytes text, Capture *capture);

#endif
