// The values in a Gmsh file, which are words in rows of text, or bytes.
//
// A layout has a letter for each value: in binary data `i` is an int, `n` the writer's size_t, and `d` a double.
#pragma once

#include "import/draft.h"

typedef struct {
  IsoImport *import;
  IsoText *text;
  char *rest;      // of the current row of text
  bool is_binary;  // at the present place: even a binary file has its headings, names and some counts as text
  bool is_swapped;
  int size_bytes;  // of the writer's size_t; 0 in an ASCII file
} IsoGmshValues;

// A binary file has no line numbers.
IsoSource IsoGmshSource(const IsoGmshValues *values);
bool IsoGmshRefuse(const IsoGmshValues *values, const char *cause);

// What ends the section $MeshFormat of a binary file: the size of a size_t, and a 1 that shows the order of bytes.
bool IsoGmshReadEncoding(IsoGmshValues *values);
bool IsoGmshNextRow(IsoGmshValues *values);
// For layouts of `i` and `n`.
bool IsoGmshRead(IsoGmshValues *values, const char *layout, int integers[]);
bool IsoGmshSkip(IsoGmshValues *values, char letter, int count);
// Adds a node at the next three values to the import's draft. Its id goes on the pile of ids.
bool IsoGmshReadNode(IsoGmshValues *values);
// Requires the line that ends a section, and goes back to text.
bool IsoGmshEndSection(IsoGmshValues *values);
