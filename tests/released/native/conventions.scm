;;; An object for each of the six conventions, and one that mixes them and calls back.
;; run:
;; run: --gc-stress alloc

(import (scheme base) (xukut aarch64) (xukut gc) (check))

(define (call file name . arguments)
  (let ((function (cdr (assq name (load-native file `((again . ,list)))))))
    (call-with-values (lambda () (apply function arguments)) list)))

(check (call "asmcc.o" 'gcd 1071 462) '(21))
(check (call "asmcc.o" 'hypotenuse 3 4.) '(5.))
(check (map exact-integer? (call "asmcc-k.o" 'processor)) '(#t #t))
(check (call "oarcc.o" 'reversed '(1 2 3)) '((3 2 1)))
(check (apply call "oarcc.o" 'count (make-list 100 'x)) '(100))
(check (call "oarcc-frames.o" 'mapped square '(1 2 3)) '((1 4 9)))
(check (call "swail-asm.o" 'twice list 1 2) '(((1 2))))
(check (call "swail-oarcc.o" 'flipped - 1 10) '(9))
(check (list-ref (call "mixed.o" 'huge 'kept) (+ 8 498)) 'kept)
(check (call "mixed.o" 'masks (lambda () (collect) (list 1))) '((1) #x3C0 1))
(check (verify-heap) #t)
(done)
