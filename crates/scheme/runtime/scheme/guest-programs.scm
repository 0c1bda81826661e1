;;; Guests that run as whole programs. Such a guest is suspended whenever it has written something,
;;; wants input or sleeps, and the loop here does that for it with the current ports.

(define (run-guest path . arguments)
  (let ((token (%load-program path))
        (input (current-input-port))
        (output (current-output-port))
        (errors (current-error-port)))
    (define (relay-output stream port)
      (let ((bytes (%program-output token stream)))
        (unless (zero? (bytevector-length bytes))
          (port-put-bytes! port bytes))))
    ;; A guest that runs in turns with other processes first gives its token.
    (define (serve event)
      (when (eq? event token)
        (%guest-continue token))
      (relay-output 0 output)
      (relay-output 1 errors)
      (let ((state (%program-state token)))
        (if (pair? state)
            (serve (%program-proceed token (grant-wish (car state) (cadr state) input)))
            state)))
    (dynamic-wind
     (lambda () #f)
     (lambda ()
       (serve (%program-start token
                              (cons path arguments)
                              (on-device? input input-device)
                              (on-device? output output-device)
                              (on-device? errors error-device))))
     (lambda () (%program-end token)))))

(define (on-device? port device)
  (and (port? port) (eq? (port-device port) device)))

;; Gives the bytes that were asked for, or else #f.
(define (grant-wish input-limit nanoseconds input)
  (when nanoseconds
    (sleep (/ nanoseconds 1e9)))
  (and input-limit (port-take-bytes! input input-limit)))
