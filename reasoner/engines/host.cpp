// The main program of an executable that Soufflé generates. It holds the relations, and runs one
// stratum at a time on the driver's word, so that the graph is loaded once for a whole run.
//
// A request on standard input is three 32-bit integers (verb, length of a name, count), the name,
// and for LOAD `count` rows, column by column. Each reply starts with one integer, a number of rows.

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif

#include "souffle/SouffleInterface.h"

namespace {

enum Verb : int32_t { LOAD, CLEAR, RUN, SIZE, FETCH, DERIVED, THREADS };
constexpr std::size_t KEY = 3;
using Key = std::array<int32_t, KEY>;
using Columns = std::vector<std::vector<int32_t>>;

void receive(void* target, std::size_t bytes) {
    // The driver has gone. Nothing is worth saving, and freeing the relations takes time.
    if (std::fread(target, 1, bytes, stdin) != bytes) std::_Exit(0);
}

void reply(std::size_t rows, const Columns& columns = {}) {
    const auto count = static_cast<int32_t>(rows);
    std::fwrite(&count, sizeof count, 1, stdout);
    for (const auto& column : columns) std::fwrite(column.data(), 4, column.size(), stdout);
    std::fflush(stdout);
}

// The first integer says how many columns follow; any further columns are 0.
void load(souffle::Relation& relation, std::size_t rows) {
    int32_t width;
    receive(&width, sizeof width);
    std::vector<int32_t> cells(rows * width);
    receive(cells.data(), 4 * cells.size());
    souffle::tuple row(&relation);
    for (std::size_t i = 0; i < relation.getArity(); ++i) row[i] = 0;
    for (std::size_t r = 0; r < rows; ++r) {
        for (int32_t i = 0; i < width; ++i) row[i] = cells[i * rows + r];
        relation.insert(row);
    }
}

// With `sent`, only the rows that a clause derived and that were not sent before.
void fetch(const souffle::Relation& relation, std::vector<Key>* sent) {
    Columns columns(relation.getArity());
    const std::size_t old = sent ? sent->size() : 0;
    for (const auto& row : relation) {
        if (sent) {
            if (row[KEY] == 0) continue;
            const Key key{row[0], row[1], row[2]};
            if (std::binary_search(sent->begin(), sent->begin() + old, key)) continue;
            sent->push_back(key);
        }
        for (std::size_t i = 0; i < columns.size(); ++i) columns[i].push_back(row[i]);
    }
    if (sent) std::sort(sent->begin(), sent->end());
    reply(columns[0].size(), columns);
}

}  // namespace

int main() {
    souffle::SouffleProgram* program = souffle::ProgramFactory::newInstance("generated");
    program->setPerformIO(false);
    program->setPruneImdtRels(false);
    std::vector<Key> sent;
    for (;;) {
        int32_t request[3];
        receive(request, sizeof request);
        std::string name(request[1], ' ');
        receive(name.data(), name.size());
        if (request[0] == THREADS) {
#ifdef _OPENMP
            omp_set_num_threads(request[2]);
#endif
            continue;
        }
        souffle::Relation* relation = program->getRelation(name);
        if (relation == nullptr) {
            std::fprintf(stderr, "no relation is called %s\n", name.c_str());
            return 1;
        }
        std::vector<souffle::RamDomain> none;
        switch (request[0]) {
            case LOAD: load(*relation, request[2]); break;
            case CLEAR: relation->purge(); break;
            case RUN: program->executeSubroutine(name, none, none); break;
            case SIZE: reply(relation->size()); break;
            case FETCH: fetch(*relation, nullptr); break;
            case DERIVED: fetch(*relation, &sent); break;
        }
    }
}
