;;; Wrong code: it steps through a vector with a pointer in an object register.
;; run: --gc-stress step
;; status: 101
;; error: the roles are broken at
;; error: oar0 holds
;; error: which points into the middle of a block

(import (scheme base) (xukut testing))

(define code
  '(#x91004108  ; add x8, x8, #16
    #xF9400108  ; ldr x8, [x8]
    #xD280003B  ; mov x27, #1
    #xD65F03C0  ; ret
    ))

((machine-code->procedure code) (vector 1 2 3))
