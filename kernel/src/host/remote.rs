//! The tool's files. With [`Exchange`], the host is a file system.

use xukut_link::request::{Reply, Request};
use xukut_link::{Exchange, FileError, ToHost, ToKernel, version1};

use super::Host;
use crate::console;

impl Exchange for Host {
    fn exchange<T>(
        &mut self,
        request: Request,
        accept: impl FnOnce(Reply) -> Option<T>,
    ) -> Result<T, FileError> {
        if let Some(card) = &mut self.card
            && (!self.inbox.is_linked() || card.takes(&request))
        {
            return accept(card.answer(request)?).ok_or(FileError::Failed);
        }
        if let Some(mut translator) = self.translator.take() {
            let accepted = translator.answer(self, request).map(accept);
            self.translator = Some(translator);
            return accepted?.ok_or(FileError::Failed);
        }
        console::send(&ToHost::Request(request)).ok_or(FileError::Failed)?;
        let mut accept = Some(accept);
        let accepted = self.await_message(|message| match message {
            ToKernel::Reply(reply) => Some(reply.map(accept.take()?)),
            _ => None,
        });
        accepted?.ok_or(FileError::Failed)
    }

    fn data_limit(&self) -> usize {
        self.inbox.data_limit()
    }

    fn free_heap(&self) -> usize {
        crate::memory::allocator::room()
    }
}

impl version1::Exchange for Host {
    fn ask<T>(
        &mut self,
        request: version1::Request,
        accept: impl FnOnce(version1::Reply) -> Option<T>,
    ) -> Result<T, FileError> {
        console::send(&ToHost::OldRequest(request)).ok_or(FileError::Failed)?;
        let mut accept = Some(accept);
        let accepted = self.await_message(|message| match message {
            ToKernel::OldReply(reply) => Some(reply.map(accept.take()?)),
            _ => None,
        });
        accepted?.ok_or(FileError::Failed)
    }
}
