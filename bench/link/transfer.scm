;; Uses the link in the way that its argument names, and gives the rate on standard error: megabytes,
;; or thousands of requests, a second. The file `data` and standard input each hold `size` bytes.
(import (scheme base) (scheme file) (scheme process-context) (scheme time) (scheme write))

(define size (* 16 1024 1024))
(define piece (* 64 1024))
(define bytes (make-bytevector piece 120))
(define text (make-string piece #\x))

;; `transfer-piece` gives how many bytes it has moved.
(define (megabytes transfer-piece)
  (do ((total 0 (+ total (transfer-piece))))
      ((= total size) (/ size 1000000))))

(define (read-file port)
  (megabytes (lambda () (read-bytevector! bytes port))))

(define (write-file port)
  (megabytes (lambda () (write-bytevector bytes port) piece)))

(define (thousands-of-requests)
  (do ((count 0 (+ count 1)))
      ((= count 5000) 5)
    (file-exists? "data")))

(define (use-link way)
  (case way
    ((read) (call-with-port (open-binary-input-file "data") read-file))
    ((write) (call-with-port (open-binary-output-file "copy") write-file))
    ((input) (megabytes (lambda () (string-length (read-string piece)))))
    ((output) (megabytes (lambda () (write-string text) piece)))
    ((requests) (thousands-of-requests))))

(let* ((start (current-jiffy))
       (amount (use-link (string->symbol (cadr (command-line))))))
  ;; The host answers only when it has dealt with all that came before.
  (file-exists? "data")
  (let ((seconds (/ (- (current-jiffy) start) (jiffies-per-second))))
    (write (inexact (/ (round (/ (* 10 amount) seconds)) 10)) (current-error-port))))
