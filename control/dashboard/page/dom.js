// Making elements and bringing the page up to date. Strings only ever become text nodes or the
// values of attributes, so no name can be taken for markup.

function fill(element, attributes, children) {
	for (const [name, value] of Object.entries(attributes))
		if (value != null)
			element.setAttribute(name, value);
	for (const child of children.flat(Infinity))
		if (child != null && child !== false)
			element.append(child);
	return element;
}

// Children may be strings, elements or lists of them. Null and false stand for nothing.
export function html(tag, attributes = {}, ...children) {
	return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
	return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function matchAttributes(element, model) {
	for (const name of element.getAttributeNames())
		if (!model.hasAttribute(name))
			element.removeAttribute(name);
	for (const {name, value} of model.attributes)
		if (element.getAttribute(name) !== value)
			element.setAttribute(name, value);
}

function matchChildren(parent, model) {
	const present = [...parent.childNodes], wanted = [...model.childNodes];

	wanted.forEach((node, i) => {
		const old = present[i];

		if (!old) {
			parent.append(node);
		} else if (old.nodeName !== node.nodeName) {
			old.replaceWith(node);
		} else if (old instanceof Element) {
			matchAttributes(old, node);
			matchChildren(old, node);
		} else if (old.data !== node.data) {
			old.data = node.data;
		}
	});
	present.slice(wanted.length).forEach(node => node.remove());
}

// Touches only what differs, so that selections, tooltips and scroll positions last.
export function update(element, content) {
	matchChildren(element, html("div", {}, content));
}
