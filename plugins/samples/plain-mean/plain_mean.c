/* A describer that averages all of a sense's descriptors: the baseline that shows what removing outliers is worth.
 *
 *   cc -O2 -shared -fPIC -I ../../sdk/include plain_mean.c -o libplain_mean.so -lm
 */
#include <math.h>
#include <stdlib.h>

#include "polysense.h"

static const double SMALLEST_VARIANCE = 1e-6;

static int by_id(const void *one, const void *other) {
  uint32_t left = ((const polysense_share *)one)->id, right = ((const polysense_share *)other)->id;
  return (left > right) - (left < right);
}

/* Turns shares that are sorted by id into one statistic for each id, and returns their number. */
static size_t summarise(const polysense_share *shares, size_t count, double descriptors, polysense_statistic *tokens) {
  size_t written = 0;
  for (size_t at = 0; at < count;) {
    uint32_t id = shares[at].id;
    double mean = 0, mean_square = 0;
    for (; at < count && shares[at].id == id; at++) {
      mean += shares[at].p / descriptors;
      mean_square += shares[at].p * shares[at].p / descriptors;
    }
    double deviation = sqrt(fmax(mean_square - mean * mean, SMALLEST_VARIANCE));
    tokens[written++] = (polysense_statistic){id, (float)mean, (float)deviation};
  }
  return written;
}

static void describe_one(const polysense_sense *sense, const polysense_reply *reply) {
  size_t total = 0;
  for (size_t at = 0; at < sense->descriptor_count; at++) total += sense->descriptors[at].share_count;

  polysense_share *shares = calloc(total + 1, sizeof *shares);
  polysense_statistic *tokens = calloc(total + 1, sizeof *tokens);
  size_t *kept = calloc(sense->descriptor_count + 1, sizeof *kept);
  if (shares && tokens && kept) {
    polysense_share *next = shares;
    for (size_t at = 0; at < sense->descriptor_count; at++) {
      const polysense_descriptor *descriptor = &sense->descriptors[at];
      for (size_t share = 0; share < descriptor->share_count; share++) *next++ = descriptor->shares[share];
      kept[at] = at;
    }
    qsort(shares, total, sizeof *shares, by_id);
    size_t token_count = summarise(shares, total, (double)sense->descriptor_count, tokens);
    reply->description(reply, kept, sense->descriptor_count, tokens, token_count);
  } else {
    reply->fail(reply, POLYSENSE_LITERAL("it ran out of memory"));
  }
  free(shares);
  free(tokens);
  free(kept);
}

static void describe(void *instance, const polysense_sense *senses, size_t count, const polysense_reply *reply) {
  (void)instance;
  for (size_t at = 0; at < count; at++) describe_one(&senses[at], reply);
}

const polysense_table *polysense_plugin(void) {
  static const polysense_table table = {
      .abi_version = POLYSENSE_ABI_VERSION,
      .size = sizeof table,
      .name = "plain-mean",
      .describe = describe,
  };
  return &table;
}
