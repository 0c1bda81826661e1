;;; Single keys, and the shell's commands for looking at files.

(define-library (xukut terminal)
  (export read-key key-ready? ls cd pwd cat)
  (import (scheme base) (scheme file) (xukut file) (xukut sort) (xukut private optional))
  (begin
    (define (key-ready?)
      (if (%take-keys)
          (%has-keys?)
          (char-ready? standard-input)))

    (define (read-key)
      (if (%take-keys)
          (decode-key (%key-byte))
          (read-char standard-input)))

    (define (decode-key byte)
      (cond ((eof-object? byte) byte)
            ((= byte 27) (if (more-follows?) (escaped-key (%key-byte)) #\escape))
            ((< byte #xC0) (if (< byte #x80) (integer->char byte) #\xFFFD))
            (else (multibyte-key byte))))

    ;; The bytes of one key come together. An Escape with nothing after it is the key itself.
    (define (more-follows?)
      (let ((deadline (+ (current-jiffy) (quotient (jiffies-per-second) 20))))
        (let wait ()
          (or (%has-keys?)
              (and (< (current-jiffy) deadline) (wait))))))

    (define (multibyte-key first)
      (let loop ((bytes (list first)) (left (cond ((< first #xE0) 1) ((< first #xF0) 2) (else 3))))
        (if (= left 0)
            (guard (malformed (#t #\xFFFD))
              (string-ref (utf8->string (apply bytevector (reverse bytes))) 0))
            (loop (cons (%key-byte) bytes) (- left 1)))))

    (define special-keys
      '(("A" . up) ("B" . down) ("C" . right) ("D" . left) ("H" . home) ("F" . end) ("1~" . home)
        ("2~" . insert) ("3~" . delete) ("4~" . end) ("5~" . page-up) ("6~" . page-down)
        ("7~" . home) ("8~" . end)))

    ;; After `ESC [` or `ESC O` come parameters, and then a final byte from `@` on.
    (define (escaped-key second)
      (if (memv second '(#x5B #x4F))
          (let loop ((characters '()))
            (let ((byte (%key-byte)))
              (cond ((eof-object? byte) byte)
                    ((< byte #x40) (loop (cons (integer->char byte) characters)))
                    ((assoc (list->string (reverse (cons (integer->char byte) characters))) special-keys)
                     => cdr)
                    (else 'unknown))))
          'unknown))

    (define (pwd) (%working-folder))

    (define-optional (cd) ((path #f))
      (%change-folder path)
      (pwd))

    (define (cat . paths)
      (for-each (lambda (path)
                  (call-with-input-file path
                    (lambda (port)
                      (do ((text (read-string 4096 port) (read-string 4096 port)))
                          ((eof-object? text))
                        (write-string text)))))
                paths))

    (define (list-entry path name)
      ;; A symbolic link may lead nowhere, or out of the directory of the run.
      (let* ((info (guard (problem ((file-error? problem) (file-info path #f))) (file-info path)))
             (size (if (file-info-regular? info) (number->string (file-info:size info)) "")))
        (show (make-string (max 0 (- 10 (string-length size))) #\space) size "  "
              name (if (file-info-directory? info) "/" ""))))

    (define-optional (ls) ((path "."))
      (if (file-info-directory? (file-info path))
          (for-each (lambda (name) (list-entry (string-append path "/" name) name))
                    (list-sort string<? (directory-files path)))
          (list-entry path path)))))
