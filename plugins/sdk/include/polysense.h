/* The C ABI for Polysense plugins.
 *
 * A plugin is a shared library that exports one function, polysense_plugin(). It is never unloaded.
 *
 * Memory: nothing changes owner. What Polysense passes in is valid until the call returns, and what a plugin
 * passes to a reply function is copied before that function returns.
 *
 * Threads: extract, space, infer, tokens and describe may run on several threads at once, on one instance.
 * Each call has its own reply, which one thread at a time may use.
 *
 * Growth: a struct with a `size` field may gain fields at its end, and neither side reads beyond the size that
 * the other states. The other structs never change. No exception or longjmp may leave a plugin.
 */
#ifndef POLYSENSE_H
#define POLYSENSE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define POLYSENSE_ABI_VERSION 1

/* The bits of infer's `wanted`. */
#define POLYSENSE_WANT_DESCRIPTOR 1u
#define POLYSENSE_WANT_CONTEXT 2u

/* UTF-8 with no terminator. A null `data` means that the text is absent. */
typedef struct {
  const char *data;
  size_t length;
} polysense_text;

#define POLYSENSE_LITERAL(literal) ((polysense_text){literal, sizeof(literal) - 1})

typedef struct {
  size_t size;
  polysense_text stage; /* "extract", "infer" or "describe" */
  polysense_text lang;
  polysense_text json; /* the whole set-up, with the plugin's options, as a JSON object */
} polysense_setup;

typedef struct {
  polysense_text lang, title, wikitext;
} polysense_page;

typedef struct {
  size_t start, end;          /* bytes, end exclusive */
  polysense_text prompt_with; /* absent: prompt with the surface text */
} polysense_mention;

typedef struct {
  polysense_text lang, text;
  const polysense_mention *mentions;
  size_t mention_count;
} polysense_passage;

typedef struct {
  uint32_t id;
  float p;
} polysense_share;

typedef struct {
  const polysense_share *shares;
  size_t share_count;
} polysense_descriptor;

typedef struct {
  const polysense_descriptor *descriptors;
  size_t descriptor_count;
} polysense_sense;

typedef struct {
  uint32_t id;
  float mean, std;
} polysense_statistic;

/* How a call gives its results. */
typedef struct polysense_reply polysense_reply;
struct polysense_reply {
  size_t size;
  void *host; /* private to Polysense */

  /* Any call: it has failed, and the user sees this message. */
  void (*fail)(const polysense_reply *, polysense_text message);

  /* extract: `page` starts each page's result. `link` belongs to the latest sentence, and counts bytes. */
  void (*page)(const polysense_reply *, int disambiguation);
  void (*sentence)(const polysense_reply *, polysense_text text);
  void (*link)(const polysense_reply *, size_t start, size_t end, polysense_text target, polysense_text id);
  void (*category)(const polysense_reply *, polysense_text name);
  void (*dropped)(const polysense_reply *, polysense_text reason, uint64_t sentences);
  void (*unknown_template)(const polysense_reply *, polysense_text name, uint64_t sentences);

  /* space: once. */
  void (*space)(const polysense_reply *, polysense_text id, size_t dimension);

  /* infer: `passage` starts each passage's result, and one `reading` follows for each mention. */
  void (*passage)(const polysense_reply *);
  void (*reading)(const polysense_reply *, const polysense_share *shares, size_t share_count, const float *context,
                  size_t dimension);

  /* tokens: once for each id. */
  void (*token)(const polysense_reply *, polysense_text text);

  /* describe: once for each sense. `kept` lists the descriptors that are not outliers. */
  void (*description)(const polysense_reply *, const size_t *kept, size_t kept_count,
                      const polysense_statistic *tokens, size_t token_count);

  /* extract, where `size` reaches it. Names that Polysense does not know are ignored.
   *   Of the page:                            definition, display_title, infobox, entry (once for each)
   *   Of the latest sentence, after its links: part (list, table, infobox or caption), incomplete (no value) */
  void (*detail)(const polysense_reply *, polysense_text name, polysense_text value);
};

/* What a plugin offers. Leave the functions of other stages null. */
typedef struct {
  uint32_t abi_version; /* POLYSENSE_ABI_VERSION */
  uint32_t size;        /* sizeof(polysense_table) */
  const char *name;

  /* Makes an instance for one stage and language. A plugin with no state may leave both null. */
  void *(*create)(const polysense_setup *, const polysense_reply *);
  void (*destroy)(void *instance);

  void (*extract)(void *instance, const polysense_page *, size_t count, const polysense_reply *);

  /* The inference stage needs all three. */
  void (*space)(void *instance, const polysense_reply *);
  void (*infer)(void *instance, const polysense_passage *, size_t count, uint32_t wanted, const polysense_reply *);
  void (*tokens)(void *instance, const uint32_t *ids, size_t count, const polysense_reply *);

  void (*describe)(void *instance, const polysense_sense *, size_t count, const polysense_reply *);
} polysense_table;

#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
const polysense_table *polysense_plugin(void);

#ifdef __cplusplus
}
#endif

#endif
