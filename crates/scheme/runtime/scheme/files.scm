;;; Files and folders, and positions in ports. The names are those of R7RS, SRFI 170 and SRFI 192.

;; The port is made first, so that a full heap cannot leave a file open.
(define (open-file path mode appends?)
  (checking ((%string? path "a string"))
    (let* ((buffer (if (%fx< mode textual-output) #u8() (%allocate-bytevector 32768)))
           (port (make-port mode buffer #f (string-copy path))))
      (%open-file port appends?))))

(define (open-input-file path) (delegate (open-file path textual-input #f)))
(define (open-binary-input-file path) (delegate (open-file path binary-input #f)))
(define (open-output-file path) (delegate (open-file path textual-output #f)))
(define (open-binary-output-file path) (delegate (open-file path binary-output #f)))
(define (open-append-file path) (delegate (open-file path textual-output #t)))
(define (open-binary-append-file path) (delegate (open-file path binary-output #t)))

(define (call-with-input-file path procedure)
  (call-with-port (open-input-file path) procedure))

(define (call-with-output-file path procedure)
  (call-with-port (open-output-file path) procedure))

(define (with-input-from-file path thunk)
  (call-with-input-file path
    (lambda (port)
      (parameterize ((current-input-port port))
        (thunk)))))

(define (with-output-to-file path thunk)
  (call-with-output-file path
    (lambda (port)
      (parameterize ((current-output-port port))
        (thunk)))))

;;; Names

(define (file-exists? path) (%file-exists? path))
(define (delete-file path) (%delete-file path))
(define (rename-file from to) (%rename-file from to))
(define create-directory (forward %create-directory (path) (permissions)))
(define (delete-directory path) (%delete-directory path))

(define directory-files
  (case-lambda
    (() (%directory-files "." #f))
    ((path) (%directory-files path #f))
    ((path dot-files?) (%directory-files path dot-files?))))

;;; Facts

(define file-info (forward %file-info (path-or-port) (follow?)))
(define (file-info? object) (%record-of? object 'file-info))
(define (file-info-directory? info) (eq? (%record-ref info 'file-info 0) 'directory))
(define (file-info-regular? info) (eq? (%record-ref info 'file-info 0) 'regular))
(define (file-info-symlink? info) (eq? (%record-ref info 'file-info 0) 'symlink))
(define (file-info:size info) (%record-ref info 'file-info 1))
(define (file-info:mtime info) (%record-ref info 'file-info 2))

;;; Positions

(define (port-has-port-position? port)
  (checking ((port? port "a port"))
    (or (not (port-device port)) (%fx> (port-device port) error-device))))

(define (port-has-set-port-position!? port)
  (and (port-has-port-position? port)
       (not (and (port-device port) (%port-appends? port)))))

(define (port-position port) (delegate (position-of-port port)))
(define (set-port-position! port position) (delegate (move-port! port position)))
(define (i/o-invalid-position-error? object) (error-of-kind? object 'position))

(define (in-open-memory? port)
  (not (or (port-device port) (mode-has? port closed-bit))))

(define (position-of-port port)
  (checking ((port? port "a port"))
    (if (in-open-memory? port)
        (buffer-position port)
        (%port-position port))))

(define (move-port! port position)
  (checking ((port? port "a port"))
    (if (in-open-memory? port)
        (let* ((buffer (port-buffer port))
               (extent (if (input-port? port) (%length buffer) (gathered-length port buffer))))
          (cond ((and (count? position) (%fx<= position extent))
                 (set-port-extent! port extent)
                 (set-buffer-position! port position))
                (else (%refuse-position position))))
        (%set-port-position! port position))))
