;;; Wrong code: for a moment its only reference to a pair is in a number register.
;; run: --gc-stress step
;; status: 101
;; error: oar0 holds
;; error: which refers to no live block

(import (scheme base) (xukut testing))

(define code
  '(#xAA0803FC  ; mov x28, x8
    #xD2800008  ; mov x8, #0
    #xAA1C03E8  ; mov x8, x28
    #xD280003B  ; mov x27, #1
    #xD65F03C0  ; ret
    ))

((machine-code->procedure code) (cons 1 2))
