;;; PBO and thread-local storage: two images in a process, two processes, and two threads.
;; build: tally.bjx2 -o tally.dll
;; build: shop.bjx2
;; run: --jit off
;; run: --jit always

(import (scheme base) (xukut guest) (xukut bjx2) (check))

(define one (load-guest "shop.exe"))
(define (sell task amount) ((guest-procedure task "sell" "(x)n") amount))
(define (totals process thread) (+ process (* thread (expt 2 64))))
(define (variable task name) (guest-ref task (guest-address task name) "i"))

(check (sell one 1) (totals 1001 51))
(define two (guest-process one))
(define helper (guest-thread one))

(check (sell two 20) (totals 1020 70))
(check (sell helper 300) (totals 1301 350))
(check (sell one 4) (totals 1305 55))
(check (map (lambda (task) (variable task "total")) (list one two helper)) '(1305 1020 1305))
(check (map (lambda (task) (variable task "mine")) (list one two helper)) '(4 20 300))

(define (count-twice task) ((guest-procedure task "count_twice" "()i")))
(check (let* ((first (count-twice one)) (second (count-twice two)))
         (list first second (count-twice helper)))
       '(2 2 4))
(check (guest-address one "code") (guest-address two "code"))
(check (= (guest-address one "sales") (guest-address two "sales")) #f)

(check-error (guest-process (load-guest "variants.bjx2"))
             "variants.bjx2: the image does not use PBO, so it can be only one process")

(done)
