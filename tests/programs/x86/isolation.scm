;;; What a guest cannot get away with, and how it is reported.
;; build: helpers.asm -f elf64 -o elf64.o
;; build: helpers.asm -f elf32 -o elf32.o
;; build: misuse.c -w -O1 -fno-builtin -fstack-protector-all
;; run: --jit off --memory 128M
;; run: --jit always --memory 128M

(import (scheme base) (xukut guest) (check))

;; Gives #t if the call is a fault whose message has all the parts, and otherwise the message.
(define (faults? procedure arguments . parts)
  (guard (fault ((guest-fault? fault)
                 (let ((message (error-object-message fault)))
                   (or (not (memq #f (map (lambda (part) (contains? message part)) parts)))
                       message))))
    (list 'returned (apply procedure arguments))))

(define (check-object path)
  (define (limited name bytes seconds)
    (let ((guest (load-guest path)))
      (set-guest-limits! guest bytes seconds)
      (guest-procedure guest name)))
  (define (plain name) (limited name #f #f))

  (check (faults? (plain "fall") '(2 64) "wild store to 0x40, at pc 0x" "(fall.bottom+0x0)
  in fall(depth = 0, place = 0x40) with flag = 0, twice = 0
  in fall(depth = 1, place = 0x40) with flag = 0, twice = 2
  in fall(depth = 2, place = 0x40) with flag = 0, twice = 4")
         #t)
  (check (faults? (limited "spin" #f .5) '() "the time limit has passed, at pc 0x" "in spin()") #t)
  (check (faults? (limited "hoard" 1000000 #f) '() "out of guest memory" "(hoard+0x0)") #t)
  (check (faults? (plain "hoard") '() "out of guest memory" "(hoard+0x0)") #t)
  (check (faults? (plain "wrong_size") '() "not in use as one of class 3" "(wrong_size+0x5)") #t)
  (check (faults? (plain "close_wrongly") '() "other than a FuncMeta" "(close_wrongly+") #t)
  (check (faults? (plain "jump_to_frame") '() "wild jump to 0x" "(jump_to_frame+0x5)") #t)
  (check ((plain "by_i") 5) 5))

(for-each check-object '("elf64.o" "elf32.o"))

(define (in-c name) (guest-procedure (load-guest "misuse.o") name "()i"))
(check (faults? (in-c "free_twice") '() "is not a block from malloc" "(free+0x0)") #t)
(check (faults? (in-c "leak") '() "out of guest memory") #t)
(check (faults? (in-c "smash") '() "stack protector") #t)
(check (faults? (in-c "privileged") '() "illegal instruction `hlt`" "(privileged+") #t)
(check (faults? (in-c "wide_vector") '() "illegal instruction" "(wide_vector+") #t)
(check ((in-c "too_large")) 1)
(done)
