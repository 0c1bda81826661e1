;;; A whole program is warned of mistakes that it never reaches, and still runs.
;; run: --convention stacks
;; error: warning: warnings.scm:16:5: `area` takes 2 arguments, but is called with 1
;; error: warning: warnings.scm:17:11: `aera` is never defined; did you mean `area`?
;; error: warning: warnings.scm:18:5: `filter` is never defined; it is in (srfi 1)
;; error: warning: warnings.scm:19:5: `call/cc` takes 1 argument, but is called with 0
;; error: warning: warnings.scm:21:7: `loop` takes 1 argument, but is called with 2
;; status: 3

(import (scheme base) (scheme process-context))

(define (area width height) (* width height))

(define (unused)
  (list
    (area 1)
    (list aera)
    filter
    (call/cc)
    (let loop ((n 1))
      (loop 1 2))))

(exit 3)
