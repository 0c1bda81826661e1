;; A hundred thousand processes wait on channels, and each passes a number on.
;; run: --memory 512M
;; run: --memory 512M --cpus 2 --convention stacks
(import (scheme base) (xukut gc) (xukut process) (check))

(define first (make-channel))
(define last
  (do ((n 0 (+ n 1))
       (from first (let ((to (make-channel)))
                     (spawn (lambda () (channel-send! to (+ 1 (channel-receive from)))))
                     to)))
      ((= n 100000) from)))

(define (all-waiting? rest)
  (or (null? rest) (and (eq? (process-state (car rest)) 'receiving) (all-waiting? (cdr rest)))))
(do () ((all-waiting? (cdr (processes))))
  (sleep 0.01))
(check (length (processes)) 100001)
(check (verify-heap) #t)
(channel-send! first 0)
(check (channel-receive last) 100000)
(done)
