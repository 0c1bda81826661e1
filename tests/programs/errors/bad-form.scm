;; status: 70
;; error: error: bad-form.scm:6:9: expected (name value), found (x)

(import (scheme base))
(define (f)
  (let ((x)) x))
