;;; A card of 1 MiB fills while a file is being replaced, and FAT refuses a name that the host would take.
(define (save path size byte)
  (call-with-port (open-binary-output-file path)
    (lambda (port) (write-bytevector (make-bytevector size byte) port))))

(define (show-failure thunk)
  (guard (problem ((file-error? problem) (write-string (error-object-message problem))))
    (thunk))
  (newline))

(save "data" 600000 1)
(show-failure (lambda () (save "data" 600000 2)))
(collect)
(write (equal? (call-with-port (open-binary-input-file "data")
                 (lambda (port) (read-bytevector 700000 port)))
               (make-bytevector 600000 1)))
(newline)
(show-failure (lambda () (save "what?" 0 0)))
