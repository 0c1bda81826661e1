;; Mebibytes in use while 100,000 processes are each blocked on a channel.
(import (scheme base) (scheme write) (xukut gc) (xukut process))

(define blocked
  (map (lambda (n) (spawn (lambda () (channel-receive (make-channel))))) (make-list 100000)))
(for-each (lambda (process)
            (do () ((eq? (process-state process) 'receiving))
              (process-yield)))
          blocked)
(collect)
(write (quotient (cdr (assq 'bytes-in-use (gc-statistics))) (* 1024 1024)))
