;;; A name that is not defined gets the nearest one that is, or the library that has it.

(import (scheme base) (check))

(define (total-price quantity) (* quantiy 2))

(check-error (lenght '()) "the variable `lenght` is not defined; did you mean `length`?")
(check-error (total_price 1) "the variable `total_price` is not defined; did you mean `total-price`?")
(check-error (total-price 1) "the variable `quantiy` is not defined; did you mean `quantity`?")
(check-error (CAR '(1)) "the variable `CAR` is not defined; did you mean `car`?")
(check-error (display 1) "the variable `display` is not defined; it is in (scheme write)")
(check-error (frobnicate) "the variable `frobnicate` is not defined")
(check-error (frobnicat) "the variable `frobnicat` is not defined")

(done)
