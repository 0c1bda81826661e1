;;; Wrong code: it reads a pair through a number register, and so gets poison.
;; run: --gc-stress step
;; status: 101
;; error: oar0 holds 0xdeaddeaddeaddeae, which was read from memory that its block has left

(import (scheme base) (xukut testing))

(define code
  '(#xAA0803FC  ; mov x28, x8
    #xF85FE388  ; ldur x8, [x28, #-2]
    #xD280003B  ; mov x27, #1
    #xD65F03C0  ; ret
    ))

((machine-code->procedure code) (cons 1 2))
