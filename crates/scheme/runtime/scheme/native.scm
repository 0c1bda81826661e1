;;; Machine code: loading it, and looking at it.

(define load-native
  (case-lambda
    ((path) (%load-native path '()))
    ((path imports) (%load-native path imports))))

(define disassemble
  (case-lambda
    ((procedure) (write-string (%disassemble procedure)))
    ((procedure port) (write-string (%disassemble procedure) port))))

(define (machine-code->procedure words) (%machine-code->procedure words))
(define (rust-relay procedure) (%rust-relay procedure))
(define (panic-while-logging twice?) (%panic-while-logging twice?))
