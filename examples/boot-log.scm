;;; Keeps a log on the card, with one line for each boot.
;;;
;;;     xukut card sd.img
;;;     xukut run --card sd.img examples/boot-log.scm      # again and again
;;;
;;; On a board, put (load "examples/boot-log.scm") in init.scm. The power may be cut at any moment:
;;; each line is in the log whole, or not at all.

(import (scheme base) (scheme file) (scheme time) (scheme write) (xukut board) (xukut file))

(define folder "logs")
(define log-file "logs/boots.txt")

(define (count-lines path)
  (call-with-input-file path
    (lambda (port)
      (do ((count 0 (+ count 1)))
          ((eof-object? (read-line port)) count)))))

;; A board starts in 1970. Going on from the log's own date at least keeps the lines in order.
(define (catch-up-with path)
  (let ((then (file-info:mtime (file-info path))))
    (when (< (current-second) then)
      (set-clock! then))))

(define (add-line path line)
  (let ((port (open-append-file path)))
    (write-string line port)
    (close-port port)))

(unless (file-exists? folder)
  (create-directory folder))

(define earlier-boots
  (cond ((file-exists? log-file)
         (catch-up-with log-file)
         (count-lines log-file))
        (else 0)))

(add-line log-file
          (string-append "boot " (number->string (+ earlier-boots 1))
                         " at " (number->string (exact (floor (current-second)))) "\n"))

(display "This is boot ")
(display (+ earlier-boots 1))
(display ".\n")
