;;; XFrame functions, whose signatures come from their metadata.
;; build: frames.asm
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define (call name . arguments)
  (let ((guest (load-guest "frames.o" `((twice "(i)i" ,(lambda (n) (* n 2)))))))
    (apply (guest-procedure guest name) arguments)))

(define (fault-starts? text name)
  (guard (fault ((guest-fault? fault)
                 (string=? text (substring (error-object-message fault) 0 (string-length text)))))
    (call name)))

(check (call "triangle" 100000) 5000050000)
(check (call "count" 100000 0) 5000050000)
(check (call "quarter" 10) 2.5)
(check (call "through_host" -21) -42)
(check (fault-starts? "frames.o: the frame is not in use as one of class 3" "free_twice") #t)
(check (fault-starts? "frames.o: a function that was called by xframe_CallN" "tail_call_under_call_n") #t)

(done)
