;;; Each check that compiled code makes names the operation and the object at fault.
;; run:
;; run: --gc-stress step

(import (scheme base) (scheme case-lambda) (scheme file) (check))

(define-record-type <point> (make-point x) point? (x point-x))
(define (two a b) (values a b))
(define some (case-lambda ((a) 1) ((a b c) 3) ((a b c d . rest) 4)))

(check-error (cadr (hide '(1))) "cadr: expected a pair, found" '())
(check-error (< 1 (hide 'a)) "<: expected a real number, found" 'a)
(check-error (vector-ref (hide "text") 0) "vector-ref: expected a vector, found" "text")
(check-error (vector-ref (vector 1 2) 2) "vector-ref: the index is out of range for length 2:" 2)
(check-error (string-ref "a" (hide -1)) "string-ref: the index is out of range for length 1:" -1)
(check-error (vector-set! (vector 1) (hide 0.) 1) "vector-set!: expected an exact integer as the index, found" 0.)
(check-error (bytevector-u8-set! (bytevector 1) 0 (hide 256)) "bytevector-u8-set!: expected a byte, found" 256)
(check-error (string-set! (string #\a) 0 (hide 97)) "string-set!: expected a character, found" 97)
(check-error (point-x (hide 5)) "point-x: expected a record of type point, found" 5)
(check-error (let ((f (hide 5))) (f)) "f: expected a procedure, found" 5)
(check-error (two 1) "two: expected 2 arguments, found 1")
(check-error (some 1 2) "some: expected 1 or at least 3 arguments, found 2")
(check-error (+ 1 ((hide two) 1 2)) "call: expected 1 value, found 2")
(check-error (let-values (((a b c . d) ((hide two) 1 2))) a) "let-values: expected at least 3 values, found 2")
(check-error (apply two (hide '(1 . 2))) "apply: expected a list to end in (), found" 2)
(check-error (length (hide 5)) "length: expected a proper list, found" 5)
(check-error (substring "abc" 2 1) "substring: the end is before the start:" 1)
(check-error undefined-name "the variable `undefined-name` is not defined")
(check (guard (problem (#t (file-error? problem))) (open-input-file "absent.txt")) #t)

(done)
