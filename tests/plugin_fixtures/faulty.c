/* Offers every stage, and commits the fault that its options name. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "polysense.h"

#ifndef VERSION
#define VERSION POLYSENSE_ABI_VERSION
#endif
#ifndef TABLE_SIZE
#define TABLE_SIZE sizeof(polysense_table)
#endif

static int commits(void *setup, const char *fault) { return strstr(setup, fault) != NULL; }

static void *create(const polysense_setup *setup, const polysense_reply *reply) {
  char *json = calloc(setup->json.length + 1, 1);
  memcpy(json, setup->json.data, setup->json.length);
  if (!commits(json, "\"refuse\"")) return json;
  free(json);
  reply->fail(reply, POLYSENSE_LITERAL("it will not start"));
  return NULL;
}

static void extract(void *setup, const polysense_page *pages, size_t count, const polysense_reply *reply) {
  (void)pages;
  for (size_t at = commits(setup, "\"count\""); at < count; at++) {
    if (!commits(setup, "\"order\"")) reply->page(reply, 0);
    reply->sentence(reply, commits(setup, "\"bytes\"") ? POLYSENSE_LITERAL("\xff") : POLYSENSE_LITERAL("Über Rom."));
    reply->link(reply, 0, 5, POLYSENSE_LITERAL("File:Rom.jpg"), (polysense_text){0});
    reply->link(reply, 6, commits(setup, "\"span\"") ? 99 : 9, POLYSENSE_LITERAL("old_Rome#Walls"), (polysense_text){0});
  }
}

static void space(void *setup, const polysense_reply *reply) {
  (void)setup;
  reply->space(reply, POLYSENSE_LITERAL("faulty"), 2);
}

static void infer(void *setup, const polysense_passage *passages, size_t count, uint32_t wanted,
                  const polysense_reply *reply) {
  (void)wanted;
  for (size_t at = 0; at < count; at++) {
    reply->passage(reply);
    for (size_t mention = commits(setup, "\"count\""); mention < passages[at].mention_count; mention++) {
      polysense_share share = {7, 1};
      float length = (float)passages[at].text.length, start = (float)passages[at].mentions[mention].start;
      float context[] = {commits(setup, "\"nan\"") ? NAN : length, commits(setup, "\"batch\"") ? 99.f * count : start};
      reply->reading(reply, &share, 1, context, commits(setup, "\"dimension\"") ? 1 : 2);
    }
  }
}

static void tokens(void *setup, const uint32_t *ids, size_t count, const polysense_reply *reply) {
  (void)setup, (void)ids;
  while (count--) reply->token(reply, POLYSENSE_LITERAL("Seven"));
}

static void describe(void *setup, const polysense_sense *senses, size_t count, const polysense_reply *reply) {
  (void)senses;
  size_t first = 0;
  polysense_statistic token = {7, commits(setup, "\"nan\"") ? NAN : 1, 0.1f};
  while (count--) reply->description(reply, &first, 1, &token, 1);
}

const polysense_table *polysense_plugin(void) {
  static const struct {
    polysense_table table;
    void *from_a_later_release[4];
  } whole = {{VERSION, TABLE_SIZE, "faulty", create, free, extract, space, infer, tokens, describe}, {0}};
  return &whole.table;
}
