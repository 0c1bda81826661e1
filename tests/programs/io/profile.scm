;;; A profile names the procedure and the guest's function that took the time.
;; run: --count --profile --convention stacks
;; build: ../processes/triangle.bjx2
;; error: profile of
;; error: %  Scheme
;; error: %  fibonacci at profile.scm:13:1
;; error: %  guests
;; error: %  triangle

(import (scheme base) (xukut guest) (check))

;; This takes several times as long as the guest does.
(define (fibonacci n)
  (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))

(check (fibonacci (hide 32)) 2178309)
(check ((guest-procedure (load-guest "triangle.exe") "triangle" "(x)x") 4000000) 8000002000000)
(done)
