;; status: 70
;; error: endless-macro.scm:5:1: the form is too large for the compiler or the memory, or its macros never finish expanding

(define-syntax forever (syntax-rules () ((_ x) (forever x))))
(forever 1)
