;;; Text as people save it: with byte-order marks, in UTF-16, and with any line ends.

(import (scheme base) (scheme file) (scheme read) (xukut file) (check))

(define (opened . parts)
  (call-with-port (open-binary-output-file "text.txt")
    (lambda (port) (for-each (lambda (part) (write-bytevector part port)) parts)))
  (open-input-file "text.txt"))

(define (lines port)
  (let ((line (read-line port)))
    (if (eof-object? line) '() (cons line (lines port)))))

(define (refusal thunk)
  (guard (problem ((read-error? problem) (error-object-message problem))) (thunk)))

(check (lines (opened #u8(#xEF #xBB #xBF 52 50 13 10 97 13 98 10 10 99))) '("42" "a" "b" "" "c"))
(check (lines (opened #u8(#xEF #xBB #xBF))) '())
(check (lines (opened #u8(#xFF #xFE 52 0 #xBB 3 13 0 10 0 #x3D #xD8 0 #xDE))) '("4λ" "\x1F600;"))
(check (read (opened #u8(#xFE #xFF 0 40 3 #xBB 0 32 0 49 0 41))) '(λ 1))

;; A binary port sees the mark, and so does a string's port.
(check (read-u8 (open-binary-input-file "text.txt")) #xFE)
(check (read-char (open-input-string "\xFEFF;")) #\xFEFF)

;; A surrogate pair at every alignment, across several refills.
(define faces (apply bytevector-append (make-list 3000 #u8(97 0 #x3D #xD8 0 #xDE))))
(let ((port (opened #u8(#xFF #xFE) faces)))
  (check (read-string 4001 port)
         (string-append (apply string-append (make-list 2000 "a\x1F600;")) "a"))
  (check (port-position port) 12004)
  (set-port-position! port 12002)
  (check (string-length (read-line port)) 2000)
  (set-port-position! port 0)
  (check (read-char port) #\a))

;; Text that is in neither encoding is refused at its place, and reading can go on after it.
(let ((port (opened (make-bytevector 9000 10) #u8(99 97 102 #xE9 32 120))))
  (check (refusal (lambda () (lines port))) "read-line: text.txt:9001:4: the input is not UTF-8")
  (check (read-line port) " x"))
(check (refusal (lambda () (lines (opened #u8(#xFF #xFE 97 0 0 #xD8 98 0)))))
       "read-line: text.txt:1:2: the input is not UTF-16")
(check (refusal (lambda () (lines (opened #u8(#xFF #xFE 0 0 97 0 0 0)))))
       "read-line: text.txt:1:1: the input is not UTF-8")

;; A bracket that is never closed is many refills back.
(check (refusal (lambda () (read (opened #u8(10 32 40) (make-bytevector 20000 32)))))
       "read: text.txt:2:2: this parenthesis is never closed")

(for-each (lambda (bytes)
            (check-error (utf8->string bytes) "utf8->string: the bytes are not UTF-8 at index" 1))
          '(#u8(97 #x80) #u8(97 #xC0 #x80) #u8(97 #xE0 #x9F #xBF) #u8(97 #xED #xA0 #x80)
            #u8(97 #xF4 #x90 #x80 #x80) #u8(97 #xE2 #x82) #u8(97 #xC3 97) #u8(97 #xF8 #x88 #x80 #x80)))
(define edges "\x7F;\x80;\x7FF;\x800;\xFFFF;\x10000;\x10FFFF;")
(define edge-bytes
  #u8(#x7F #xC2 #x80 #xDF #xBF #xE0 #xA0 #x80 #xEF #xBF #xBF #xF0 #x90 #x80 #x80 #xF4 #x8F #xBF #xBF))
(check (list (string->utf8 edges) (utf8->string edge-bytes)) (list edge-bytes edges))

(done)
