;;; With no file, forms come from standard input, and an error does not end the run.
;; file:
;; input: prompt.scm
;; error: error: prompt:9:1: car: expected a pair, found 5
;; error: error: prompt:15:1: expected a datum, found `)`

(define (greeting) "hello")
(define (greet) (greeting))
(car 5)
(greet)
(define (greeting)
  "redefined")
(greet)
(values 1 'two)
)
(import (only (scheme base) list))
(list 'still 'here)
