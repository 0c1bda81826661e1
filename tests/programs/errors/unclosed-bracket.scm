;;; Nothing runs if the file cannot be read.
;; status: 70
;; error: error: unclosed-bracket.scm:6:1: this parenthesis is never closed

(display "never")
(define (f x)
  (+ x 1)
