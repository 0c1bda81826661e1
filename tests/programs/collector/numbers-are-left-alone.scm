;;; Right code: copies of a live address in number registers and on the number stack do not change,
;;; while the object itself moves. It gives #t if both are so.
;; run: --gc-stress step

(import (scheme base) (xukut testing) (check))

(define code
  '(#xA9BE47F0  ; stp x16, x17, [sp, #-32]!
    #xAA0803F0  ; mov x16, x8
    #xAA3003F1  ; mvn x17, x16
    #xF9000BF0  ; str x16, [sp, #16]
    #xF9400BFC  ; ldr x28, [sp, #16]
    #xAA3103F1  ; mvn x17, x17
    #xEB11021F  ; cmp x16, x17
    #xFA510380  ; ccmp x28, x17, #0, eq
    #xFA510104  ; ccmp x8, x17, #4, eq
    #xD2800208  ; mov x8, #0x10
    #xD2802209  ; mov x9, #0x110
    #x9A881128  ; csel x8, x9, x8, ne
    #xA8C247F0  ; ldp x16, x17, [sp], #32
    #xD280003B  ; mov x27, #1
    #xD65F03C0  ; ret
    ))

(check ((machine-code->procedure code) (list 1 2)) #t)
(done)
