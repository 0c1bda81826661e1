;;; The 32-bit sub-ABI.
;; build: narrow.bjx2
;; run: --jit off
;; run: --jit always

(import (scheme base) (xukut guest) (xukut bjx2) (check))

(define guest (load-guest "narrow.exe"))
(define (call name signature . arguments) (apply (guest-procedure guest name signature) arguments))

(check (list (call "first" "(l)x" -1) (call "first" "(m)x" -1)) '(-1 #xFFFFFFFF))
(check (call "first" "(x)l" #x180000000) (- #x80000000))
(check (call "tenth" "(llllllllll)l" 1 2 3 4 5 6 7 8 9 10) 10)
(check (call "first" "(r)r" (expt 2 50)) (expt 2 50))

(define (greeting process)
  (guest-ref process (+ (guest-address process "names") 4) "Pc"))
(define other (guest-process guest))
(check (guest-string other (greeting other)) "hello")
(check (- (greeting other) (guest-address other "names")) 8)

(done)
