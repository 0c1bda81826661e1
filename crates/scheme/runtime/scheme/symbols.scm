;;; Symbols. Only Rust adds to their table, and `src/symbols.rs` describes it.

(define (symbol? object) (%symbol? object))
(define (symbol-name symbol) (%item-ref symbol 0))
(define (hash-of-symbol symbol) (%item-ref symbol 1))

;; It is a copy, since nothing stops a program from changing a string.
(define (symbol->string symbol)
  (checking ((%symbol? symbol "a symbol"))
    (copy-of-name symbol)))

(define (copy-of-name symbol)
  (let ((name (symbol-name symbol)))
    (chars-between name 0 (%length name))))

(define (string->symbol string)
  (checking ((%string? string "a string"))
    (delegate (intern string))))

(define symbol-table-holder (%symbol-table))

(define (intern name)
  (let ((table (%item-ref symbol-table-holder 0))
        (hash (hash-chars name)))
    (let probe ((place hash))
      (let ((symbol (%item-ref table (%fxand place (%fx- (%length table) 1)))))
        (cond ((%null? symbol) (%intern name hash))
              ((and (%fx= (hash-of-symbol symbol) hash) (same-chars? (symbol-name symbol) name))
               symbol)
              (else (probe (%fx+ place 1))))))))

(define symbol=?
  (comparison (a b) (%eq? (checked-symbol a) (checked-symbol b))))

(define (checked-symbol object)
  (if (%symbol? object)
      object
      (%expected 'symbol=? "a symbol" object)))
