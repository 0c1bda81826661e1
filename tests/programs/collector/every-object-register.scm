;;; Right code: the only reference to a pair goes through each object register in turn.
;; run: --gc-stress step

(import (scheme base) (xukut testing) (check))

(define code
  '(#xA9BF0820  ; stp x0, x2, [x1, #-16]!
    #xA9BF1023  ; stp x3, x4, [x1, #-16]!
    #xA9BF1825  ; stp x5, x6, [x1, #-16]!
    #xAA0803E0  ; mov x0, x8
    #xD2800008  ; mov x8, #0
    #xAA0003E2  ; mov x2, x0
    #xD2800000  ; mov x0, #0
    #xAA0203E3  ; mov x3, x2
    #xD2800002  ; mov x2, #0
    #xAA0303E4  ; mov x4, x3
    #xD2800003  ; mov x3, #0
    #xAA0403E5  ; mov x5, x4
    #xD2800004  ; mov x4, #0
    #xAA0503E6  ; mov x6, x5
    #xD2800005  ; mov x5, #0
    #xAA0603E7  ; mov x7, x6
    #xD2800006  ; mov x6, #0
    #xAA0703E9  ; mov x9, x7
    #xD2800007  ; mov x7, #0
    #xAA0903EA  ; mov x10, x9
    #xD2800009  ; mov x9, #0
    #xAA0A03EB  ; mov x11, x10
    #xD280000A  ; mov x10, #0
    #xAA0B03EC  ; mov x12, x11
    #xD280000B  ; mov x11, #0
    #xAA0C03ED  ; mov x13, x12
    #xD280000C  ; mov x12, #0
    #xAA0D03EE  ; mov x14, x13
    #xD280000D  ; mov x13, #0
    #xAA0E03EF  ; mov x15, x14
    #xD280000E  ; mov x14, #0
    #xAA0F03E8  ; mov x8, x15
    #xD280000F  ; mov x15, #0
    #xA8C11825  ; ldp x5, x6, [x1], #16
    #xA8C11023  ; ldp x3, x4, [x1], #16
    #xA8C10820  ; ldp x0, x2, [x1], #16
    #xD280003B  ; mov x27, #1
    #xD65F03C0  ; ret
    ))

(check ((machine-code->procedure code) (list 1 2)) '(1 2))
(done)
