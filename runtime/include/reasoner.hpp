// reasoner.h for C++17: handles that close themselves, ranges, and exceptions.
#ifndef REASONER_HPP
#define REASONER_HPP

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "reasoner.h"

namespace reasoner {

class Error : public std::runtime_error {
public:
    explicit Error(rsn_status code, const char *message = nullptr)
        : std::runtime_error(message ? message : rsn_status_text(code)), status(code) {}
    rsn_status status;
};

// A view of a model's results, inferred triples or gaps, until it next infers or validates.
template <class Item>
class Range {
public:
    Range(const Item *(*list)(const rsn_model *, std::size_t *), const rsn_model *model) {
        items_ = list(model, &size_);
    }
    const Item *begin() const { return items_; }
    const Item *end() const { return items_ + size_; }
    const Item &operator[](std::size_t index) const { return items_[index]; }
    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }

private:
    const Item *items_ = nullptr;
    std::size_t size_ = 0;
};

// A term, as a C string or a std::string. It is only ever a parameter.
struct Term {
    Term(const char *term = nullptr) : text(term) {}
    Term(const std::string &term) : text(term.c_str()) {
        if (term.find('\0') != std::string::npos) throw Error(RSN_BAD_INPUT, "a term has a byte 0");
    }
    const char *text;
};

// Copies share one ontology, which is closed with the last of them and of its models.
class Ontology {
public:
    // The bytes must outlive it.
    Ontology(const void *bytes, std::size_t size, const rsn_host *host = nullptr) {
        rsn_ontology *opened;
        if (rsn_status status = rsn_ontology_open(&opened, bytes, size, host)) throw Error(status);
        handle_.reset(opened, rsn_ontology_close);
    }
    operator const rsn_ontology *() const { return handle_.get(); }

private:
    std::shared_ptr<rsn_ontology> handle_;
};

class Model {
public:
    explicit Model(Ontology ontology, const rsn_host *host = nullptr)
        : handle_(nullptr, Closer{ontology}) {
        rsn_model *opened;
        if (rsn_status status = rsn_model_open(&opened, ontology, host)) throw Error(status);
        handle_.reset(opened);
    }
    // For the functions of shapes.h.
    operator rsn_model *() const { return handle_.get(); }

    void add(Term s, Term p, Term o) { check(rsn_add(*this, s.text, p.text, o.text)); }
    void remove(Term s, Term p, Term o) { check(rsn_remove(*this, s.text, p.text, o.text)); }
    void read(std::string_view text) { check(rsn_read(*this, text.data(), text.size())); }

    std::string literal(std::string_view text, Term language = {}, Term datatype = {}) {
        const char *term =
            rsn_literal(*this, text.data(), text.size(), language.text, datatype.text);
        if (!term) throw Error(RSN_NO_MEMORY);
        return term;
    }

    Range<rsn_triple> infer() {
        check(rsn_infer(*this));
        return {rsn_inferred, *this};
    }
    Range<rsn_result> validate(Term shape = {}, Term node = {}) {
        check(rsn_validate(*this, shape.text, node.text));
        return results();
    }
    Range<rsn_result> results() const { return {rsn_results, *this}; }
    Range<rsn_gap> gaps() const { return {rsn_gaps, *this}; }

private:
    void check(rsn_status status) const {
        if (status) throw Error(status, rsn_error(*this));
    }
    // The ontology goes with the deleter, so it outlives the model even in a move assignment.
    struct Closer {
        Ontology ontology;
        void operator()(rsn_model *model) const { rsn_model_close(model); }
    };
    std::unique_ptr<rsn_model, Closer> handle_;
};

}  // namespace reasoner

#endif
